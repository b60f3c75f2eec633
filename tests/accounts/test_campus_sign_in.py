"""OpenID Connect and CAS, against servers that others wrote."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
import requests
from joserfc.jwk import RSAKey
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM, Grant, Role, RoleRule, User
from repo.domain.accounts.campus_sign_in import SignInProvider
from repo.domain.errors import Invalid
from repo.services import accounts
from repo.services.accounts import enrolment, providers, sign_in, users
from repo.services.accounts.enrolment import Enrolment
from repo.storage.records import Query
from repo.web.sign_in_clients import campus_openid, servers
from tests.support import campus_servers, openid
from tests.support.campus import page

ID = "0123456789ab"
START = f"/sign-in/campus/{ID}"
TENANT = "11111111-2222-3333-4444-555555555555"
ANI = {"email": "Ani@student.example.ac.id", "email_verified": True, "name": "Ani Contoh"}
ANI_AT_MICROSOFT = {"tid": TENANT, "oid": "o1", "preferred_username": "ani@student.example.ac.id"}
RULES = [
    RoleRule(Role.AUTHOR, "example.ac.id"),
    RoleRule(Role.STUDENT, "student.example.ac.id"),
    RoleRule(Role.STUDENT, "Mahasiswa", "Peran_User"),
]


@pytest.fixture(scope="module")
def oidc():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
        with campus_servers.openid_server() as server:
            yield server


@pytest.fixture(scope="module")
def cas(tmp_path_factory):
    with campus_servers.cas_server(tmp_path_factory.mktemp("cas")) as server:
        yield server


@pytest.fixture(autouse=True)
def _campus_with_rules(campus, backend):
    campus.units()
    set_rules(campus.repo)


def set_rules(repo, **options):
    form = sign_in.OptionsForm(domains="example.ac.id", rules=RULES, **options)
    sign_in.configure(repo, SYSTEM, form, sign_in.options(repo.store).version)


def offer(repo, url, protocol="openid", **settings):
    usual = {"label": "SSO", "client_id": openid.CLIENT_ID, "client_secret": "s", "offered": "on"}
    usual |= {"adds_accounts": "on", "nim_attribute": "npm", "programme_attribute": "kd_org"}
    usual |= {"tenant": TENANT, "email_domain": "example.ac.id"}
    stored = repo.store.get(SignInProvider, ID)
    form = providers.ProviderForm(url=url, protocol=protocol, **usual | settings)
    return providers.save(repo, SYSTEM, ID, form, stored.version if stored else 0)


def go(campus, server, *who, client=None):
    client = client or campus.client()
    return client.get(server.answer(client.get(f"{START}?next=/account").location, *who))


def everyone(repo):
    return sorted(repo.store.iterate(Query(User)), key=lambda user: user.email)


def add(repo, email, role=Role.STUDENT, **stated):
    form = users.UserForm(email=email, grants=[Grant(role)], enrolment=Enrolment(**stated))
    return users.create(repo, SYSTEM, form)


@pytest.mark.both_backends
def test_an_admin_sets_up_openid_and_a_student_gets_in(campus, repo, oidc):
    admin, client = campus.client("admin"), campus.client()
    form = {"id": ID, "version": 0, "label": "SSO Contoh", "protocol": "openid", "client_id": "c"}
    form |= {"url": f"{oidc.url}/.well-known/openid-configuration", "client_secret": "rahasia"}
    form |= {"nim_attribute": "kampus.NIM", "programme_attribute": "prodi", "adds_accounts": "on"}
    assert admin.send("/admin/sign-in/servers/new", form).status_code == 303
    assert "rahasia" not in admin.get(f"/admin/sign-in/servers/{ID}").text
    claims = ANI | {"kampus": {"nim": "0190612345"}, "prodi": "Informatika"}
    assert client.get(START).status_code == 404
    trial = page(go(campus, oidc, claims, client=admin)).text_content()
    assert all(each in trial for each in ["trial", "kampus.nim", "0190612345", "Student"])
    assert len(everyone(repo)) == 1

    admin.send(f"/admin/sign-in/servers/{ID}", form | {"version": 1, "offered": "on"})
    assert page(client.get("/sign-in")).xpath(f"//a[@href='{START}']/text()") == [
        "Sign in with SSO Contoh"
    ]
    assert go(campus, oidc, claims, client=client).location == "/account"
    assert client.get("/deposit").status_code == 200
    ani = enrolment.find_by_nim(repo.store, "0190612345")
    assert (ani.email, ani.name, ani.grants, ani.programme, ani.self_declared) == (
        *("ani@student.example.ac.id", "Ani Contoh", [Grant(Role.STUDENT)], "informatika", []),
    )
    admin.send(f"/admin/sign-in/servers/{ID}/remove")
    assert campus.client().get(START).status_code == 404


@pytest.mark.both_backends
def test_an_account_is_matched_once_and_then_known_by_its_subject(campus, repo, oidc):
    offer(repo, oidc.url, adds_accounts="")
    assert go(campus, oidc, ANI).status_code == 403
    ani = add(repo, "ani@student.example.ac.id")
    assert go(campus, oidc, ANI).status_code == 302
    assert go(campus, oidc, {"email": "new@elsewhere.example"}).status_code == 302
    assert go(campus, oidc, ANI, "someone else").status_code == 403
    users.update(
        repo, SYSTEM, ani.id, users.UserForm(email=ani.email, grants=ani.grants, disabled=True)
    )
    assert go(campus, oidc, ANI).status_code == 403


def test_an_existing_account_gains_a_role_only_if_the_admin_says_so(campus, repo, oidc):
    offer(repo, oidc.url)
    add(repo, "ani@student.example.ac.id", Role.MEMBER)
    claims = ANI | {"npm": "123456", "kd_org": "55201"}
    assert go(campus, oidc, claims).status_code == 302
    (ani,) = everyone(repo)
    assert (ani.grants, ani.nim, ani.programme) == ([Grant(Role.MEMBER)], "", "")
    set_rules(repo, rules_reach_existing="on")
    go(campus, oidc, claims)
    (ani,) = everyone(repo)
    assert (ani.is_student, ani.nim, ani.programme) == (True, "123456", "informatika")


@pytest.mark.parametrize(
    ("claims", "trusted", "status"),
    [
        ({"email_verified": False}, "", 403),
        ({"email_verified": "false"}, "", 403),
        ({"email_verified": False}, "on", 302),
        ({"email": "ani@notexample.ac.id"}, "on", 403),
    ],
)
def test_only_a_confirmed_campus_address_counts(campus, repo, oidc, claims, trusted, status):
    offer(repo, oidc.url, trusts_email=trusted)
    assert go(campus, oidc, ANI | claims).status_code == status
    assert len(everyone(repo)) == (status == 302)


def test_a_nim_finds_a_rosters_account_but_not_one_that_claimed_it(campus, repo, oidc):
    offer(repo, oidc.url)
    listed = add(repo, "pribadi@example.org", nim="111111")
    go(campus, oidc, ANI | {"npm": "111111"})
    assert [(user.id, user.has_signed_in) for user in everyone(repo)] == [(listed.id, True)]

    claimant = add(repo, "pengaku@example.org")
    enrolment.declare(repo, accounts.actor_of(repo, claimant), Enrolment("222222"))
    go(campus, oidc, ANI | {"npm": "222222"}, "2")
    assert enrolment.find_by_nim(repo.store, "222222").email == "ani@student.example.ac.id"
    claimant = repo.store.get(User, claimant.id)
    assert (claimant.nim, claimant.has_signed_in) == ("", False)

    staff = add(repo, "staf@example.org", nim="333333")
    repo.store.put(replace(staff, grants=[*staff.grants, Grant(Role.SUPERVISOR)]))
    go(campus, oidc, ANI | {"npm": "333333", "email": "lain@student.example.ac.id"}, "3")
    staff = enrolment.find_by_nim(repo.store, "333333")
    assert (staff.email, staff.has_signed_in) == ("staf@example.org", False)


@pytest.mark.parametrize(
    "claims",
    [
        {"tid": "99999999-2222-3333-4444-555555555555"},
        {"oid": ""},
        {"idp": "live.com"},
        {"acct": 1},
        {"upn": "ani_elsewhere.example#EXT#@student.example.ac.id"},
        {"preferred_username": "ani@other.onmicrosoft.example", **ANI},
    ],
    ids=str,
)
def test_microsoft_lets_in_no_other_tenant_no_guest_and_no_mere_email(campus, repo, oidc, claims):
    offer(repo, oidc.url, "microsoft", trusts_email="on")
    assert go(campus, oidc, ANI_AT_MICROSOFT | claims).status_code == 403
    assert everyone(repo) == []


def test_a_microsoft_account_is_its_object_id_and_sign_in_name(campus, repo, oidc):
    offer(repo, oidc.url, "microsoft")
    rector = add(repo, "rektor@example.ac.id", Role.ADMIN)
    claims = ANI_AT_MICROSOFT | {"email": rector.email, "email_verified": True}
    assert go(campus, oidc, claims, "for one app").status_code == 302
    assert go(campus, oidc, claims, "for another app").status_code == 302
    assert [(user.email, user.has_signed_in) for user in everyone(repo)] == [
        ("ani@student.example.ac.id", True),
        (rector.email, False),
    ]


@pytest.mark.parametrize(
    ("url", "protocol", "settings", "field"),
    [
        ("", "microsoft", {"tenant": "common"}, "tenant"),
        ("", "microsoft", {"tenant": "9188040d-6c67-4c5b-b112-36a304b66dad"}, "tenant"),
        ("https://login.microsoftonline.com/common/v2.0", "openid", {}, "protocol"),
        ("https://accounts.google.com", "openid", {}, "url"),
        ("http://sso.example.ac.id/cas", "cas3", {}, "url"),
        ("https://sso.example.ac.id", "cas3", {"email_domain": "example.org"}, "email_domain"),
        ("https://another.example.ac.id", "openid", {"client_secret": ""}, "client_secret"),
        ("https://sso.example.ac.id", "saml", {}, "protocol"),
    ],
)
def test_unsafe_settings_are_refused(repo, url, protocol, settings, field):
    offer(repo, "https://sso.example.ac.id")
    assert offer(repo, "https://sso.example.ac.id/", client_secret="").client_secret == "s"
    with pytest.raises(Invalid) as refusal:
        offer(repo, url, protocol, **settings)
    assert [problem.field for problem in refusal.value.problems] == [field]


@pytest.fixture(scope="module")
def forger():
    provider = openid.Provider()
    yield provider
    provider.close()


@pytest.mark.parametrize(
    "claims",
    [{"aud": "another"}, {"iss": "https://a.example"}, {"nonce": "x"}, {"exp": 1}, "key", {}],
    ids=str,
)
def test_a_token_that_is_not_for_this_sign_in_opens_nothing(
    campus, repo, forger, claims, monkeypatch
):
    monkeypatch.setattr(campus_openid, "_fetch", lambda *_: forger._meta())
    offer(repo, forger.url)
    forger.signer = RSAKey.generate_key(2048, {"kid": "1"}) if claims == "key" else forger.key
    forger.claims = ANI | {"sub": "1"} | ({} if claims == "key" else claims)
    client = campus.client()
    back = requests.get(client.get(START).location, allow_redirects=False, timeout=30)
    assert client.get(back.headers["Location"]).status_code == (403 if claims else 302)


def test_a_provider_that_names_another_issuer_is_not_used(campus, repo, oidc, monkeypatch):
    offer(repo, oidc.url)
    real = campus_openid._fetch
    template = {"issuer": "https://login.microsoftonline.com/{tenantid}/v2.0"}
    monkeypatch.setattr(campus_openid, "_fetch", lambda *asked: real(*asked) | template)
    reply = campus.client().get(START)
    assert (reply.status_code, "{tenantid}" in reply.text) == (503, True)


@pytest.mark.both_backends
@pytest.mark.parametrize("protocol", ["cas2", "cas3"])
def test_cas_gives_role_nim_and_programme_by_its_attributes(campus, repo, cas, protocol):
    offer(repo, f"{cas.url}/login?service=x", protocol)
    assert go(campus, cas, "ani").location == "/account"
    assert go(campus, cas, "ANI").location == "/account"
    go(campus, cas, "budi")
    assert [(u.email, u.name, u.grants[0].role, u.nim, u.programme) for u in everyone(repo)] == [
        ("ani@example.ac.id", "Ani Contoh", Role.STUDENT, "0190612345", "informatika"),
        ("budi@example.ac.id", "Budi Contoh", Role.AUTHOR, "", ""),
    ]


def test_a_ticket_or_a_code_works_once_and_only_in_the_browser_that_asked(campus, repo, cas, oidc):
    for server, protocol, who in [(cas, "cas3", "ani"), (oidc, "openid", ANI)]:
        offer(repo, server.url, protocol)
        client, other, replay = campus.client(), campus.client(), campus.client()
        back = server.answer(client.get(START).location, who)
        replay.set_cookie("lumbung", client.get_cookie("lumbung").value)
        other.get(START)
        replies = [each.get(back) for each in (campus.client(), other, client, replay)]
        assert [reply.status_code for reply in replies] == [403, 403, 302, 403]


def test_cas_can_be_made_to_ask_for_the_password_every_time(campus, repo, cas):
    offer(repo, cas.url, "cas3", always_asks="on")
    browser, client = requests.Session(), campus.client()
    there = client.get(START).location
    assert client.get(cas.answer(there, "ani", browser)).status_code == 302
    client = campus.client()
    unasked = client.get(START).location.replace("&renew=true", "")
    assert client.get(cas.answer(unasked, "nobody", browser)).status_code == 403


SUCCESS = (
    b'<c:serviceResponse xmlns:c="http://www.yale.edu/tp/cas"><c:authenticationSuccess>'
    b"<c:user>%s</c:user></c:authenticationSuccess></c:serviceResponse>"
)


@pytest.mark.parametrize(
    ("status", "body", "expected"),
    [
        (200, b"\n" + SUCCESS % b"ani", 302),
        (200, SUCCESS % b" ", 403),
        (200, b'<!DOCTYPE a [<!ENTITY e "ani">]>' + SUCCESS % b"&e;", 503),
        (200, SUCCESS % b"ani" + b" " * 2_000_000, 503),
        (200, b"<html>Maintenance", 503),
        (500, SUCCESS % b"ani", 503),
        (None, b"", 503),
    ],
    ids=["plain", "no user", "entity", "huge", "html", "error", "silent"],
)
def test_a_cas_server_that_misbehaves(campus, repo, monkeypatch, status, body, expected):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        if status:
            threading.Thread(target=server.handle_request, daemon=True).start()
        else:
            monkeypatch.setattr(servers, "TIMEOUT_SECONDS", 0.1)
        offer(repo, f"http://127.0.0.1:{server.server_port}", "cas2")
        client = campus.client()
        (service,) = parse_qs(urlsplit(client.get(START).location).query)["service"]
        assert client.get(f"{service}&ticket=ST-1").status_code == expected


def test_a_token_cannot_add_or_remove_a_server(campus, repo):
    offer(repo, "https://sso.example.ac.id", "cas3")
    client, token = campus.client(), campus.token("admin")
    for path in ("new", ID, f"{ID}/remove"):
        assert client.post(f"/admin/sign-in/servers/{path}", headers=token).status_code == 403
