import pytest

from repo.domain.jobs import Job
from repo.services.jobs import job_runner
from repo.services.messaging import notices
from tests.support.campus import page


def texts(repo, actor):
    return [str(notice.text) for notice in notices.inbox(repo, actor).items]


@pytest.mark.both_backends
def test_each_side_is_told_in_the_app_and_by_mail(campus, repo, mailbox):
    campus.units()
    author = campus.user("author")
    ours, theirs = campus.user("supervisor", "ft"), campus.user("supervisor", "fp")
    publication = campus.submit(unit="informatika", title="Air")
    for status in ("held", "rejected", "new", "approved"):
        campus.decide(publication, status, f"Catatan {status}", by=ours)
    campus.run_jobs()
    assert texts(repo, ours) == ["author submitted “Air” for review."]
    assert texts(repo, theirs) == []
    assert texts(repo, author) == [
        "“Air” was approved and is now public.",
        "“Air” was reopened for review.",
        "“Air” was rejected.",
        "“Air” was returned to you for correction.",
    ]
    assert sorted(letter["To"] for letter in mailbox.messages) == [author.email] * 4 + [ours.email]
    held = next(letter for letter in mailbox.messages if "dikembalikan" in letter["Subject"])
    assert "Catatan held" in held.get_content()
    assert f"/publications/{publication.id}" in held.get_content()


def test_admins_are_told_when_no_supervisor_would_be(campus, repo):
    admin = campus.user("admin")
    campus.submit()
    campus.run_jobs()
    assert len(texts(repo, admin)) == 1


def test_notices_are_counted_until_they_are_read(campus):
    campus.publish()
    campus.run_jobs()
    author = campus.client("author")
    assert set(page(author.get("/notices")).xpath("//*[@class='count']/text()")) == {"1"}
    author.send("/notices/read")
    assert not page(author.get("/notices")).xpath("//*[@class='count']")


def test_a_mail_failure_leaves_the_decision_and_can_be_retried(campus, repo, mailbox):
    admin = campus.client("admin")
    waiting = campus.submit(by=campus.user("admin"))
    campus.run_jobs()
    accepting, mailbox.answer = mailbox.answer, "451 Busy"
    assert campus.decide(waiting, "approved").status == "approved"
    [failed] = [job for job in job_runner.run_pending(repo) if job.error]
    assert len(texts(repo, campus.user("admin"))) == 1
    assert "Busy" in admin.get("/admin/jobs").text

    mailbox.answer = accepting
    admin.send("/admin/jobs/retry", {"job": failed.id})
    campus.run_jobs()
    assert repo.store.get(Job, failed.id).state == "done"
    assert [letter["To"] for letter in mailbox.messages] == ["admin@example.org"]


@pytest.mark.both_backends
def test_a_receipt_can_be_checked_by_anyone_until_the_work_is_withdrawn(campus):
    publication, author, office = campus.submit(), campus.client("author"), campus.client()
    path = f"/publications/{publication.id}/receipt"
    assert author.get(path).status_code == 409
    number = campus.decide(publication, "approved").approval_number
    [link] = page(author.get(path)).xpath("//dd/a/@href")
    checked = office.get(link).text
    assert ("genuine" in checked, number in checked, "Mutu Air Sungai" in checked) == (True,) * 3
    assert office.get(link.replace("-00001-", "-00002-")).status_code == 404
    campus.decide(publication, "held")
    assert "no longer valid" in office.get(link).text
