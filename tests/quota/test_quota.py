"""Today's use by cause, and the allowance past which robots wait."""

from contextlib import closing
from datetime import datetime

import pytest

from repo.app import create_app
from repo.config import Config
from repo.domain import quota
from repo.domain.errors import Forbidden, Unavailable
from repo.domain.quota import QuotaDay
from repo.domain.site import Site
from repo.services.context import Repository
from repo.services.quota import Ledger, overview, set_allowance
from repo.storage.quota import caused_by
from tests.support.campus import page

PERSON = {"User-Agent": "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"}
ROBOT = {"User-Agent": "Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)"}
IDENTIFY = "/oai?verb=Identify"


@pytest.fixture(autouse=True)
def _an_hour_before_the_day_ends(clock):
    clock.set("2025-03-10T13:00:00+07:00")


def spend(repo, reads, cause=quota.PAGES):
    with caused_by(cause):
        repo.store.get_many(Site, [str(number) for number in range(reads)])


def today(repo):
    repo.shared(Ledger).report()
    return repo.store.get(QuotaDay, quota.day_of(repo.now()).isoformat())


def allow(campus, written):
    admin = campus.user("admin")
    set_allowance(campus.repo, admin, written, overview(campus.repo, admin).version)


@pytest.mark.parametrize(
    ("moment", "day", "ends"),
    [
        ("2025-01-10T14:59:59+07:00", "2025-01-09", "2025-01-10T15:00:00+07:00"),
        ("2025-07-10T14:00:00+07:00", "2025-07-10", "2025-07-11T14:00:00+07:00"),
        ("2025-03-09T15:00:00+07:00", "2025-03-09", "2025-03-10T14:00:00+07:00"),
    ],
)
def test_the_day_is_googles(moment, day, ends):
    moment = datetime.fromisoformat(moment)
    assert (str(quota.day_of(moment)), quota.end_of_day(moment).isoformat()) == (day, ends)


def test_each_request_is_put_down_to_its_cause(campus, repo):
    landing = f"/p/{campus.publish(files=[campus.file('a.pdf')]).id}"
    campus.run_jobs()
    client, member = campus.client(), campus.client("member")
    for cause, browser, path, headers in [
        (quota.PAGES, client, landing, PERSON),
        (quota.SEARCHES, client, "/search?q=sungai", PERSON),
        (quota.DOWNLOADS, client, f"{landing}/a.pdf", PERSON),
        (quota.ROBOTS, client, landing, ROBOT),
        (quota.HARVESTERS, client, IDENTIFY, ROBOT),
        (quota.USERS, member, landing, PERSON),
        (quota.USERS, client, "/api/v1/publications", ROBOT | campus.token("author")),
    ]:
        repo.store.meter.take()
        assert browser.get(path, headers=headers, buffered=True).status_code == 200
        causes = {each for each, _ in repo.store.meter.take() if not each.startswith(quota.JOB)}
        assert causes == {cause}, path


def test_past_the_allowance_robots_wait_for_the_next_day_and_people_do_not(campus, repo, clock):
    landing, client = f"/p/{campus.publish().id}", campus.client()
    member, token = campus.client("member"), campus.token("author")
    allow(campus, "500")
    assert client.get(landing, headers=ROBOT).status_code == 200
    spend(repo, 500)
    for path, status in [(landing, 429), ("/api/v1/search?q=a", 429), (IDENTIFY, 503)]:
        reply = client.get(path, headers=ROBOT)
        assert reply.status_code == status
        assert 3500 < int(reply.headers["Retry-After"]) <= 3600
    assert client.post("/oai", data={"verb": "Identify"}, headers=ROBOT).status_code == 503
    served = [
        *(client.get(path, headers=ROBOT) for path in ("/robots.txt", "/healthz", "/sign-in")),
        *(client.get(path, headers=PERSON) for path in (landing, IDENTIFY)),
        client.get(landing, headers={"User-Agent": "AndroidDownloadManager/13 (Linux; U)"}),
        member.get(landing, headers=ROBOT),
        client.get(IDENTIFY, headers=ROBOT | token),
    ]
    assert {reply.status_code for reply in served} == {200}
    repo.shared(Ledger).report()
    clock.advance(hours=1)
    assert client.get(landing, headers=ROBOT).status_code == 200


def test_a_refused_robot_costs_no_read_and_is_served_once_the_allowance_is_lifted(campus, repo):
    client = campus.client()
    allow(campus, "1")
    spend(repo, 1)
    client.get("/", headers=ROBOT)
    before = repo.store.meter.peek()
    assert client.get("/", headers=ROBOT).status_code == 429
    assert repo.store.meter.peek() == before
    allow(campus, "")
    assert client.get("/", headers=ROBOT).status_code == 200


@pytest.mark.both_backends
def test_the_use_of_all_processes_adds_up(campus, repo, environment, clock):
    client = campus.client()
    allow(campus, "300")
    spend(repo, 100, quota.SEARCHES)
    assert client.get("/", headers=ROBOT).status_code == 200
    with closing(Repository(Config.from_environment(environment), clock)) as other:
        create_app(other)
        spend(other, 200, quota.SEARCHES)
    clock.advance(minutes=10)
    assert client.get("/", headers=ROBOT).status_code == 429
    assert today(repo).causes[quota.SEARCHES] == {quota.READS: 300}


def test_a_report_whose_reply_was_lost_counts_once_and_an_idle_site_sends_none(repo, monkeypatch):
    commit = repo.store.transaction

    def lose_reply(work):
        commit(work)
        raise Unavailable

    spend(repo, 7)
    with monkeypatch.context() as patch:
        patch.setattr(repo.store, "transaction", lose_reply)
        repo.shared(Ledger).report()
    spend(repo, 2)
    reported = today(repo)
    assert reported.causes[quota.PAGES] == {quota.READS: 9}
    assert today(repo) == reported


def test_the_page_shows_the_use_and_saves_the_allowance(campus, repo):
    client = campus.client("admin")
    spend(repo, 1234, quota.HARVESTERS)
    spend(repo, 700, quota.JOB + "integrity.check")
    reply = client.get("/admin/quota")
    assert "there is no bill" in reply.text
    assert "10 Mar 2025, 14:00 WIB" in reply.text
    rows = [row.xpath("*/text()")[:2] for row in page(reply).xpath("//tbody/tr")]
    assert rows[:2] == [["Harvesters (OAI-PMH)", "1,234"], ["Checking files and records", "700"]]

    def save(written, version=None):
        version = repo.site().version if version is None else version
        return client.send("/admin/quota", {"allowance": written, "version": version})

    for written in ["1500", "1.500", " 1,500 ", "1 500"]:
        assert (save(written).status_code, repo.site().quota_allowance) == (303, 1500)
    assert "asked to wait" in client.get("/admin/quota").text
    assert [save(written).status_code for written in ["1.5", "-1", "banyak"]] == [400] * 3
    assert (save("9", version=0).status_code, repo.site().quota_allowance) == (409, 1500)


def test_only_an_admin_sees_or_sets_it(campus, repo):
    with pytest.raises(Forbidden):
        overview(repo, campus.user("supervisor"))
    with pytest.raises(Forbidden):
        set_allowance(repo, campus.user("supervisor"), "5", 0)
