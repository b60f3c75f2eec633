from dataclasses import replace

import pytest
import requests
from joserfc.jwk import RSAKey

from repo.domain.accounts import SYSTEM, Grant, Role
from repo.services import accounts
from repo.services.accounts import sign_in
from tests.support.openid import CLIENT_ID, CLIENT_SECRET, Provider

LECTURER = {
    "sub": "1001",
    "email": "dewi@example.ac.id",
    "email_verified": True,
    "hd": "example.ac.id",
    "name": "Dewi Contoh",
}


@pytest.fixture(scope="module")
def running():
    provider = Provider()
    yield provider
    provider.close()


@pytest.fixture
def google(running, repo):
    running.claims, running.signer = dict(LECTURER), running.key
    repo.config = replace(repo.config, openid_url=f"{running.url}/meta")
    allow(repo)
    return running


def allow(repo, **options):
    form = sign_in.OptionsForm(
        domains="Example.ac.id",
        google_client_id=CLIENT_ID,
        google_client_secret=CLIENT_SECRET,
        **options,
    )
    sign_in.configure(repo, SYSTEM, form, sign_in.options(repo.store).version)


def go_through_google(client):
    there = client.get("/sign-in/google?next=/account").location
    return client.get(requests.get(there, allow_redirects=False, timeout=30).headers["Location"])


@pytest.mark.both_backends
def test_an_existing_account_is_opened_and_then_known_by_its_subject(campus, google):
    accounts.add_user(campus.repo, SYSTEM, LECTURER["email"], [Grant(Role.AUTHOR)])
    client = campus.client()
    assert go_through_google(client).location == "/account"
    assert client.get("/deposit").status_code == 200
    google.claims["email"] = "dewi.baru@example.ac.id"
    assert go_through_google(campus.client()).status_code == 302
    google.claims = LECTURER | {"sub": "2002"}
    assert go_through_google(campus.client()).status_code == 403


def test_newcomers_become_members_only_if_the_admin_says_so(campus, google):
    assert go_through_google(campus.client()).status_code == 403
    allow(campus.repo, google_adds_members="on")
    assert go_through_google(campus.client()).status_code == 302
    user = accounts.find_by_email(campus.repo.store, LECTURER["email"])
    assert (user.name, user.grants) == ("Dewi Contoh", [Grant(Role.MEMBER)])


@pytest.mark.parametrize(
    "claims",
    [
        {"hd": None},
        {"hd": "notexample.ac.id"},
        {"email_verified": False},
        {"aud": "another-client"},
        {"iss": "https://issuer.example.org"},
        {"nonce": "another"},
        {"exp": 1},
        {"email": None},
        {},
    ],
    ids=str,
)
def test_a_token_that_proves_too_little_opens_nothing(campus, google, claims):
    allow(campus.repo, google_adds_members="on")
    google.claims |= claims
    if not claims:
        google.signer = RSAKey.generate_key(2048, {"kid": "1"})
    client = campus.client()
    assert go_through_google(client).status_code == 403
    assert client.get("/account").status_code == 302


def test_a_return_that_this_browser_did_not_start_is_refused(campus, google):
    allow(campus.repo, google_adds_members="on")
    there = campus.client().get("/sign-in/google").location
    back = requests.get(there, allow_redirects=False, timeout=30).headers["Location"]
    assert campus.client().get(back).status_code == 403
