"""Request a copy."""

import pytest

from repo.domain.accounts import SYSTEM
from repo.domain.copy_requests import CopyRequest
from repo.services.copy_requests import settings
from repo.storage.records import Query
from tests.support.campus import page, pdf
from tests.support.editing import edit

ASKED = {
    "name": "Tamu IKLAN",
    "email": "tamu@example.com",
    "reason": "Beli IKLAN",
    "files": "a.pdf",
}


@pytest.fixture
def work(campus, repo, mailbox):
    levels = {"a.pdf": "members", "b.pdf": "members", "izin.pdf": "staff", "cover.pdf": "public"}
    files = [campus.file(name, pdf(name), access=level) for name, level in levels.items()]
    made = campus.publish(files=files)
    campus.run_jobs()
    settings.save(repo, SYSTEM, enabled=True)
    mailbox.recipients.clear()
    return made


def confirmed_request(campus, mailbox, work):
    visitor = campus.client()
    visitor.send(f"/copy/{work.id}", ASKED | {"files": ["a.pdf", "izin.pdf"]})
    campus.run_jobs()
    visitor.send(mailbox.last_link())
    campus.run_jobs()
    return f"/review/copies/{campus.repo.store.first(Query(CopyRequest)).id}"


def granted_link(campus, mailbox, path, who="author"):
    assert campus.client(who).send(path, {"answer": "grant"}).status_code == 303
    campus.run_jobs()
    return mailbox.last_link()


def test_only_closed_files_are_offered_and_only_when_switched_on(campus, repo, work):
    visitor = campus.client()
    assert "Request a copy" in visitor.get(f"/p/{work.id}").text
    assert "Request a copy" not in campus.client("member").get(f"/p/{work.id}").text
    offered = page(visitor.get(f"/copy/{work.id}")).xpath("//*[@name='files']/@value")
    assert offered == ["a.pdf", "b.pdf"]
    settings.save(repo, SYSTEM, enabled=False)
    assert "Request a copy" not in visitor.get(f"/p/{work.id}").text
    assert visitor.send(f"/copy/{work.id}", ASKED).status_code == 404


@pytest.mark.both_backends
def test_the_form_sends_no_spam(campus, mailbox, work):
    visitor = campus.client()
    others = [campus.publish(files=[campus.file("a.pdf", access="members")]) for _ in range(2)]
    campus.run_jobs()
    mailbox.recipients.clear()
    sent = [visitor.send(f"/copy/{each.id}", ASKED).status_code for each in [work, work, *others]]
    assert sent == [303, 303, 303, 429]
    campus.run_jobs()
    visitor.get(mailbox.last_link())
    campus.run_jobs()
    assert mailbox.recipients == ["tamu@example.com"] * 2
    assert "IKLAN" not in mailbox.messages[-1].as_string()
    assert "IKLAN" not in campus.client("author").get(f"/publications/{work.id}").text
    many = [
        visitor.send(f"/copy/{work.id}", ASKED | {"email": f"{n}@example.com"}) for n in range(9)
    ]
    assert [each.status_code for each in many] == [303] * 8 + [429]


@pytest.mark.both_backends
def test_a_granted_link_opens_what_was_asked_for_until_it_expires(campus, mailbox, work, clock):
    path, visitor = confirmed_request(campus, mailbox, work), campus.client()
    assert sorted(mailbox.recipients[1:]) == ["author@example.org", "supervisor@example.org"]
    assert "Beli IKLAN" in campus.client("supervisor").get("/review/copies").text
    for who, status in (("operator", 403), ("member", 404)):
        assert campus.client(who).send(path, {"answer": "grant"}).status_code == status
    link = granted_link(campus, mailbox, path)
    opened = [visitor.get(f"{link}/{name}.pdf").status_code for name in ("a", "b", "izin")]
    assert opened == [200, 404, 404]
    assert visitor.get(link.replace("/files/", "/confirm/")).status_code == 404
    clock.advance(days=7, minutes=1)
    assert visitor.get(f"{link}/a.pdf").status_code == 404
    clock.advance(days=180)
    campus.run_jobs()
    assert campus.repo.store.first(Query(CopyRequest)) is None


@pytest.mark.parametrize("how", ["declined", "withdrawn", "closed", "switched off"])
def test_a_link_ends_early(campus, repo, mailbox, work, how):
    path = confirmed_request(campus, mailbox, work)
    link = granted_link(campus, mailbox, path, "supervisor")
    {
        "declined": lambda: campus.client("author").send(path, {"answer": "decline"}),
        "withdrawn": lambda: campus.decide(work, "held"),
        "closed": lambda: edit(campus, "admin", work, access="staff"),
        "switched off": lambda: settings.save(repo, SYSTEM, enabled=False),
    }[how]()
    assert campus.client().get(f"{link}/a.pdf").status_code == 404
