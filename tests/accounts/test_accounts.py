import hashlib
import re
from dataclasses import replace

import pytest

from repo.domain.accounts import SYSTEM, Grant, Role
from repo.services import accounts
from repo.services.accounts import setup, users
from tests.support.campus import PASSWORD, page

NEW_PASSWORD = "a much better one"


def signs_in(campus, email, password=PASSWORD, address="127.0.0.1"):
    client = campus.client()
    client.environ_base["REMOTE_ADDR"] = address
    return client.send("/sign-in", {"email": email, "password": password})


def account_form(campus, actor, **changes):
    user = accounts.find_by_email(campus.repo.store, actor.email)
    role = user.grants[0].role.value
    return {"email": user.email, "role.0": role, "version": user.version} | changes


@pytest.mark.both_backends
@pytest.mark.parametrize("made_by", ["serve", "deploy"])
def test_the_first_admins_link_works_once(campus, repo, made_by):
    path = setup.setup_link(repo, "") if made_by == "serve" else "/setup/" + "t" * 32
    repo.config = replace(repo.config, setup_hash=hashlib.sha256(b"t" * 32).hexdigest())
    client = campus.client()
    assert client.get("/setup/wrong").status_code == 404
    form = {"email": "a@example.org", "password": PASSWORD, "site_name": "Pustaka"}
    assert "contact_email" in page(client.send(path, form)).xpath("//*[@aria-invalid]/@id")
    assert client.send(path, form | {"contact_email": "b@example.org"}).status_code == 303
    assert "Enter the faculties" in client.get("/admin").text
    assert campus.client().get(path).status_code == 404


@pytest.mark.both_backends
def test_guessing_is_throttled_without_locking_others_out(campus, clock):
    email = campus.user("author").email
    assert [signs_in(campus, email, "wrong").status_code for _ in range(5)] == [400] * 5
    refused = signs_in(campus, email.upper())
    assert refused.status_code == 429 and 0 < int(refused.headers["Retry-After"]) <= 900
    assert signs_in(campus, email, address="192.0.2.7").status_code == 303
    reset = users.reset_password(campus.repo, SYSTEM, email)
    assert signs_in(campus, email, reset).status_code == 303
    email = campus.user("member").email
    assert [signs_in(campus, email, "wrong").status_code for _ in range(6)][-1] == 429
    clock.advance(minutes=16)
    assert [signs_in(campus, email).status_code for _ in range(6)] == [303] * 6


@pytest.mark.both_backends
def test_disabling_ends_sessions_and_tokens_for_good(campus):
    author, admin = campus.user("author"), campus.client("admin")
    session, token = campus.client(author), campus.token(author)
    path = f"/admin/users/{author.id}"
    assert admin.send(path, account_form(campus, author, disabled="on")).status_code == 303
    assert signs_in(campus, author.email).status_code == 400
    assert admin.send(path, account_form(campus, author)).status_code == 303
    assert session.get("/deposit").status_code == 302
    assert campus.client().get("/deposit", headers=token).status_code == 401
    assert signs_in(campus, author.email).status_code == 303


def test_a_new_password_ends_every_other_session_and_token(campus):
    here, elsewhere, token = (
        campus.client("author"),
        campus.client("author"),
        campus.token("author"),
    )
    change = {"current": "wrong", "password": NEW_PASSWORD}
    assert here.send("/account/password", change).status_code == 400
    assert here.send("/account/password", change | {"current": PASSWORD}).status_code == 303
    assert (here.get("/deposit").status_code, elsewhere.get("/deposit").status_code) == (200, 302)
    assert campus.client().get("/deposit", headers=token).status_code == 401


def test_a_user_makes_and_revokes_a_token(campus):
    client = campus.client("author")
    token = page(client.send("/account/tokens")).xpath("//code/text()")[0]
    headers = {"Authorization": f"Bearer {token}"}
    revoke = page(client.get("/account")).xpath("//form/@action[contains(., 'revoke')]")[0]
    campus.client("member").send(revoke)
    assert campus.client().get("/deposit", headers=headers).status_code == 200
    client.send(revoke)
    assert campus.client().get("/deposit", headers=headers).status_code == 401


def test_an_admin_cannot_lock_themselves_out_or_overwrite_a_newer_edit(campus):
    admin, author, client = campus.user("admin"), campus.user("author"), campus.client("admin")
    for change in ({"disabled": "on"}, {"role.0": "author"}):
        reply = client.send(f"/admin/users/{admin.id}", account_form(campus, admin, **change))
        assert reply.status_code == 400
    stale = account_form(campus, author, name="Dewi")
    assert client.send(f"/admin/users/{author.id}", stale).status_code == 303
    assert client.send(f"/admin/users/{author.id}", stale | {"name": "Sri"}).status_code == 409
    assert "Dewi" in client.get("/admin/users?q=dew").text
    assert "Dewi" not in client.get("/admin/users?q=adm").text


@pytest.mark.both_backends
def test_an_invitation_without_mail_is_a_link_that_works_once(campus):
    campus.units()
    form = {"email": "Baru@example.org", "role.0": "supervisor", "unit.0": "ft", "invite": "on"}
    shown = campus.client("admin").send("/admin/users/new", form, follow_redirects=True)
    link, guest = re.search(r"/password/[\w.-]+", shown.text)[0], campus.client()
    assert guest.send(link, {"password": "short"}).status_code == 400
    assert guest.send(link, {"password": NEW_PASSWORD}).status_code == 303
    assert guest.get("/review").status_code == 200
    assert campus.client().get(link).status_code == 404
    user = accounts.find_by_email(campus.repo.store, "baru@example.org")
    assert user.grants == [Grant(Role.SUPERVISOR, "ft")]


def test_a_reset_tells_nothing_and_its_link_lapses(campus, mailbox, clock):
    email, client = campus.user("author").email, campus.client()
    known, unknown = (
        client.send("/forgot-password", {"email": each}, follow_redirects=True).text
        for each in (email, "nobody@example.org")
    )
    assert page_text(known) == page_text(unknown)
    campus.run_jobs()
    assert mailbox.recipients == [email]
    assert client.get(mailbox.last_link()).status_code == 200
    clock.advance(hours=3)
    assert client.get(mailbox.last_link()).status_code == 404


def page_text(markup):
    return re.sub(r"<[^>]*>", "", markup)


@pytest.mark.both_backends
def test_registration_is_off_until_switched_on_and_needs_the_mailbox(campus, mailbox):
    client = campus.client()
    assert client.get("/register").status_code == 404
    options = {"domains": "example.ac.id", "self_registration": "on", "version": 0}
    assert campus.client("admin").send("/admin/sign-in", options).status_code == 303
    assert client.send("/register", {"email": "x@example.org"}).status_code == 400
    student = "sri@students.example.ac.id"
    assert client.send("/register", {"email": student, "name": "Sri"}).status_code == 303
    campus.run_jobs()
    assert accounts.find_by_email(campus.repo.store, student) is None
    assert client.send(mailbox.last_link(), {"password": NEW_PASSWORD}).status_code == 303
    assert (client.get("/account").status_code, client.get("/deposit").status_code) == (200, 403)
    assert campus.client().get(mailbox.last_link()).status_code == 404
