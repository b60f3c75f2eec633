"""Views and downloads, from the request to the chart."""

import subprocess
import sys
import time
from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from repo.config import Config
from repo.domain.errors import Unavailable
from repo.domain.files import Access
from repo.domain.statistics.usage import Counts, Visit, VisitBatch, WorkUsage, total_of
from repo.services.context import Repository
from repo.services.statistics import usage, visits
from repo.storage.records import Query
from tests.support.campus import page, pdf

FIREFOX = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
ANDROID = (
    "Mozilla/5.0 (Linux; Android 13; {}) AppleWebKit/537.36 (KHTML, like Gecko) {} Safari/537.36"
)


def visit(campus, path, address="192.0.2.1", method="GET", **headers):
    options = {"headers": {"User-Agent": FIREFOX, **headers}, "method": method}
    with campus.client().open(path, environ_base={"REMOTE_ADDR": address}, **options) as response:
        return response.status_code


def read(repo, publication, visitor, file=""):
    visits.note(repo, publication.id, file, visitor=visitor, agent=FIREFOX)


def settle(campus, *others):
    for repo in (campus.repo, *others):
        repo.shared(visits.Gatherer).flush()
    campus.run_jobs()


def total(campus, unit=""):
    settle(campus)
    return total_of(usage.of_unit(campus.repo, unit).months)


def batches(repo):
    return list(repo.store.iterate(Query(VisitBatch)))


@pytest.fixture(autouse=True)
def _noon(clock):
    clock.set("2025-03-10T12:00:00+07:00")


@pytest.mark.both_backends
def test_a_reader_counts_once_a_day_for_a_page_and_for_each_file(campus, clock):
    files = [campus.file("a.pdf", pdf("a")), campus.file("b.pdf", pdf("b"))]
    landing = f"/p/{campus.publish(files=files).id}"
    for path in [landing, f"{landing}/a.pdf", f"{landing}/b.pdf"] * 2:
        visit(campus, path)
    visit(campus, landing, "192.0.2.2")
    assert total(campus) == Counts(views=2, downloads=2)
    clock.set("2025-03-11T00:00:01+07:00")
    visit(campus, landing)
    assert total(campus) == Counts(views=3, downloads=2)


def test_robots_ranges_and_refusals_do_not_count(campus):
    files = [campus.file("a.pdf"), campus.file("b.pdf", pdf("b"), access=Access.MEMBERS)]
    landing = f"/p/{campus.publish(files=files).id}"
    assert visit(campus, f"{landing}/a.pdf", Range="bytes=0-99") == 206
    assert visit(campus, f"{landing}/a.pdf", method="HEAD") == 200
    assert visit(campus, f"{landing}/b.pdf") != 200
    assert visit(campus, landing, **{"Sec-Purpose": "prefetch"}) == 200
    assert visit(campus, landing, **{"User-Agent": "curl/8.5.0"}) == 200
    assert visit(campus, f"/p/{campus.submit().id}") == 404
    assert total(campus) == Counts()


def test_browsers_are_told_from_robots():
    browsers = [
        FIREFOX,
        ANDROID.format("K", "Chrome/139.0.0.0 Mobile"),
        ANDROID.format("CUBOT X70", "Chrome/120.0.0.0 Mobile"),
        ANDROID.format("motorola edge 40 Build/TP1A.220624.014; wv", "Chrome/120.0.0.0 Mobile"),
        ANDROID.format("Titan", "Chrome/120.0.0.0 Mobile"),
        ANDROID.format("SM-A145F", "SamsungBrowser/25.0 Chrome/121.0.0.0 Mobile"),
        "Mozilla/5.0 (iPhone; CPU iPhone OS 18_5 like Mac OS X) AppleWebKit/605.1.15 "
        "(KHTML, like Gecko) Version/18.5 Mobile/15E148 Safari/604.1",
        "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) "
        "Chrome/139.0.0.0 Safari/537.36 Edg/139.0.0.0",
        "Opera/9.80 (Android; Opera Mini/36.2.2254/119.132; U; id) Presto/2.12.423 Version/12.16",
    ]
    robots = [
        *("", "python-requests/2.32", "WhatsApp/2.23", "facebookexternalhit/1.1"),
        "Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)",
        "Mozilla/5.0 AppleWebKit/537.36 (KHTML, like Gecko; compatible; GPTBot/1.2)",
        "Mozilla/5.0 (Linux; Android 5.0) Mobile Safari/537.36 (compatible; Bytespider)",
        ANDROID.format("K", "Chrome/139.0.0.0 Mobile") + " (compatible; GoogleOther)",
        ANDROID.format("K", "HeadlessChrome/139.0.0.0"),
    ]
    assert [agent for agent in browsers + robots if visits.is_robot(agent)] == robots


def test_many_views_are_one_write_that_holds_no_address(campus, clock, monkeypatch):
    monkeypatch.setitem(visits._WAITS, "local", timedelta(seconds=60))
    publication = campus.publish()
    for number in range(50):
        read(campus.repo, publication, f"192.0.2.{number}")
    assert batches(campus.repo) == []
    clock.advance(seconds=61)
    read(campus.repo, publication, "192.0.2.200")
    (batch,) = batches(campus.repo)
    assert len(batch.visits) == 51
    assert "192.0.2" not in repr(batch)


def test_a_quiet_site_writes_its_last_visit_without_another_request(campus, monkeypatch):
    monkeypatch.setitem(visits._WAITS, "local", timedelta(milliseconds=20))
    read(campus.repo, campus.publish(), "a")
    deadline = time.monotonic() + 30
    while not batches(campus.repo) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert len(batches(campus.repo)) == 1


@pytest.mark.both_backends
def test_a_process_that_is_told_to_stop_writes_what_it_saw(campus, environment, monkeypatch):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    script = (
        "from repo.config import Config\n"
        "from repo.services.context import Repository\n"
        "from repo.services.statistics import visits\n"
        "repo = Repository(Config.from_environment())\n"
        f"visits.note(repo, {campus.publish().id!r}, '', visitor='a', agent={FIREFOX!r})\n"
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)
    assert total(campus) == Counts(views=1)


@pytest.mark.both_backends
def test_a_repeat_on_another_instance_or_a_batch_added_twice_counts_once(
    campus, environment, clock
):
    campus.units()
    publication = campus.publish(unit="informatika")
    other = Repository(Config.from_environment(environment), clock)
    for repo, visitor in [(campus.repo, "a"), (other, "a"), (other, "b")]:
        read(repo, publication, visitor)
    other.close()
    again = batches(campus.repo)
    assert total(campus) == Counts(views=2)
    campus.repo.store.put(*again)
    totals = [total(campus, unit).views for unit in ("", "ft", "informatika", "fp")]
    assert (totals, batches(campus.repo)) == ([2, 2, 2, 0], [])


def test_visits_wait_while_the_store_is_away(campus, monkeypatch):
    def refuse(*_records):
        raise Unavailable

    read(campus.repo, campus.publish(), "a")
    with monkeypatch.context() as patch:
        patch.setattr(campus.repo.store, "put", refuse)
        campus.repo.shared(visits.Gatherer).flush()
    assert total(campus) == Counts(views=1)


def test_one_visitor_counts_for_only_so_much(campus, monkeypatch):
    monkeypatch.setattr(visits, "MOST_BY_ONE_VISITOR", 3)
    publication = campus.publish()
    for number in range(10):
        read(campus.repo, publication, "a", f"{number}.pdf")
    assert total(campus) == Counts(downloads=3)


@given(st.lists(st.tuples(st.integers(0, 5), st.sampled_from("abc"))))
def test_counting_in_order_counts_each_once_and_replaying_adds_nothing(drawn):
    first = date(2025, 1, 29)
    seen = [Visit("w", first + timedelta(days), False, mark) for days, mark in sorted(drawn)]
    counted = WorkUsage(id="w")
    for each in seen + seen:
        counted.count(each)
    assert counted.total.views == len(set(seen))
    assert len(counted.marks) <= 2


def test_pages_chart_a_work_and_a_unit_and_hide_what_was_withdrawn(campus, clock):
    campus.units()
    first, second = (campus.publish(title=title, unit="informatika") for title in ("Satu", "Dua"))
    client = campus.client()
    assert "No views or downloads yet" in client.get(f"/statistics/works/{first.id}").text
    read(campus.repo, first, "a")
    clock.advance(days=31)
    for visitor in "abcd":
        read(campus.repo, first, visitor)
    read(campus.repo, second, "a", "naskah.pdf")
    settle(campus)
    shown = page(client.get(f"/statistics/works/{first.id}"))
    assert shown.xpath("//*[@class='total']/text()") == ["5", "0"]
    assert shown.xpath("//rect/title/text()") == ["March 2025: 1", "April 2025: 4"]
    assert shown.xpath("//rect/@height") == ["32", "125"]

    def most_read(path):
        return page(client.get(path)).xpath("//th/a/text()")

    assert most_read("/statistics") == most_read("/statistics/units/ft") == ["Dua", "Satu"]
    assert most_read("/statistics/units/fp") == []
    campus.decide(second, "held")
    assert most_read("/statistics") == ["Satu"]
    paths = [f"works/{second.id}", f"works/{campus.submit().id}", "units/none"]
    assert [client.get(f"/statistics/{path}").status_code for path in paths] == [410, 404, 404]
