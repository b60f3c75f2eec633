"""Datastore operations stay within a budget, and none grows with the repository."""

from collections import Counter

import pytest
from lxml import etree

from repo.domain.accounts import SYSTEM
from repo.services import catalog
from repo.services.works import ingest
from tests.support.operations import LIST, Meter

pytestmark = pytest.mark.google
PAGE = 5
MOST = {
    "landing": {"reads": 1},
    "home": {"reads": 1},
    "first page": {"reads": PAGE + 3},
    "next page": {"reads": PAGE + 3},
    "narrowed page": {"reads": PAGE + 3},
    "search": {"reads": 1},
    "download": {"reads": 1, "class B": 3},
    "idle hour": {"reads": 8},
    "deposit": {
        "reads": 149,
        "writes": 115,
        "deletes": 12,
        "tasks": 6,
        "class A": 15,
        "class B": 9,
    },
}


@pytest.fixture
def environment(app_engine):
    return app_engine | {"LUMBUNG_BASE_URL": "https://repo.example.ac.id"}


def test_operations_stay_within_budget_and_do_not_grow(
    campus, repo, clock, datastore, bucket, queue, monkeypatch
):
    # Each request reads the settings exactly once, however slowly this test runs.
    monkeypatch.setattr("repo.services.context.SITE_CACHE_SECONDS", 600)
    campus.configure(oai_page_size=PAGE)
    meter = Meter(campus, clock, datastore, bucket, queue)

    def costs(numbers):
        works = [ingest.Incoming(f"work{n:08}", campus.content(), str(n)) for n in numbers]
        catalog.write(repo, lambda change: ingest.store(change, SYSTEM, works, approve=True))
        meter.cron(hours=1)
        counted = {"deposit": meter.deposit(title=f"Karya {numbers}")}
        counted["landing"] = meter.request(f"/p/{meter.last_deposit}")
        counted["home"] = meter.request("/")
        counted["download"] = meter.request(f"/p/{meter.last_deposit}/naskah.pdf")
        counted["search"] = meter.request("/search?q=sungai")
        counted["narrowed page"] = meter.request(f"{LIST}&set=type:article&from=2001-01-01")
        counted["first page"] = meter.request(LIST)
        token = etree.fromstring(meter.last_reply.data).findtext(".//{*}resumptionToken")
        counted["next page"] = meter.request(f"/oai?verb=ListRecords&resumptionToken={token}")
        meter.cron(hours=1)
        return counted | {"idle hour": meter.cron(hours=1)}

    small, large = costs(range(21)), costs(range(21, 63))
    for name, counted in large.items():
        assert counted <= Counter(MOST[name]), name
    # How many rounds the jobs take depends a little on how long each step lasts.
    assert large.pop("deposit")["reads"] <= small.pop("deposit")["reads"] * 1.2
    assert large == small


def test_a_cold_day_costs_a_read_for_each_request_and_each_work(
    campus, repo, clock, datastore, bucket, queue
):
    ids = [f"work{number:08}" for number in range(30)]
    works = [ingest.Incoming(key, campus.content(journal="Jurnal Air"), key) for key in ids]
    catalog.write(repo, lambda change: ingest.store(change, SYSTEM, works, approve=True))
    Meter(campus, clock, datastore, bucket, queue).cron(hours=1)
    reader, views, searches = campus.client(), ids * 2, 12
    reader.get("/search?q=mutu")
    repo.cache.clear()
    datastore.billed.clear()
    for key in views:
        assert reader.get(f"/p/{key}").status_code == 200
        related = reader.get(f"/related/{key}?part", headers={"Referer": f"/p/{key}"})
        assert related.text.count('href="/p/') == 5
    for number in range(searches):
        assert ids[0][:4] in reader.get(f"/search?q=sungai+{number}").text
    settings_and_listings = 10
    assert datastore.billed["reads"] <= len(views) + searches + len(ids) + settings_and_listings
