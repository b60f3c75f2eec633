"""The admin's figures are what Google would bill, and counting and upkeep stay cheap."""

from collections import Counter

import pytest

from repo.domain import quota
from repo.domain.quota import QuotaDay
from repo.services.quota import Ledger
from repo.services.statistics import visits
from tests.support.operations import LIST, Meter

pytestmark = pytest.mark.google
BROWSER = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"


@pytest.fixture
def environment(app_engine):
    return app_engine | {"LUMBUNG_BASE_URL": "https://repo.example.ac.id"}


@pytest.fixture
def meter(campus, clock, datastore, bucket, queue):
    clock.set("2025-03-10T15:00:00+07:00")
    return Meter(campus, clock, datastore, bucket, queue)


def test_the_figures_are_those_on_the_wire(meter, repo):
    repo.store.meter.take()
    wire = meter.deposit()
    landing = f"/p/{meter.last_deposit}"
    for path in (landing, f"{landing}/naskah.pdf", "/search?q=sungai", LIST):
        wire += meter.visit(path)
    wire += meter.cron(hours=1)
    repo.shared(Ledger).report()
    day = repo.store.get(QuotaDay, "2025-03-10")
    assert day.total == Counter({operation: wire[operation] for operation in quota.FREE})
    assert all(day.total[operation] for operation in quota.FREE)
    assert day.causes[quota.DOWNLOADS][quota.CLASS_B] == 3
    assert {quota.USERS, quota.SCHEDULING, quota.JOB + "search.index"} <= day.causes.keys()


def test_counting_an_hour_of_a_thousand_works_takes_under_a_hundred_operations(meter, repo):
    meter.cron(hours=1)
    idle = meter.cron(hours=1)
    for number in range(1_000):
        units = (f"faculty{number % 10}", f"programme{number % 100}")
        visits.note(repo, f"work{number}", "", visitor="a", agent=BROWSER, units=units)
        if number == 0:  # A day's first run also writes the units' own records.
            repo.shared(visits.Gatherer).flush()
            meter.cron(hours=1)
    repo.shared(visits.Gatherer).flush()
    counting = meter.cron(hours=1) - idle
    assert 16 < counting["reads"] < 80
    assert 16 < counting["writes"] < 80
