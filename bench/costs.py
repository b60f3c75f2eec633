"""Counts the operations of each kind of use on the emulators, and works out a month's bill.

python -m bench.costs

The prices are Iowa's, in US dollars, and were not checked against a bill. Jakarta's are higher.
"""

import math
import os
from collections import Counter
from contextlib import ExitStack, closing, contextmanager
from typing import NamedTuple

import click

from bench import common
from repo.app import create_app
from repo.config import Config
from repo.formats.record_json import write_metadata
from repo.services.context import Repository
from tests.support.campus import Campus, Clock
from tests.support.cloud import BucketRelay, DatastoreRelay, TasksApi
from tests.support.google import QUEUE, Emulators
from tests.support.operations import LIST, Meter

DAYS = 30
SAMPLE = 120
FILE_MB = 2
PAGE_MB = 0.02
"""A compressed page, with its share of the styles and scripts."""
HARVESTED_RECORD_MB = 0.001
OPERATIONS = {"reads": (50_000, 0.03), "writes": (20_000, 0.09), "deletes": (20_000, 0.01)}
BUCKET_OPERATIONS = {"class A": (20_000, 0.5), "class B": (50_000, 0.04)}
"""How many are free each day, and the price of 100,000 more."""
FREE_HOURS, HOUR = 28, 0.05
FREE_OUTBOUND_GB, OUTBOUND_GB = 1, 0.12
FREE_RECORDS_GB, RECORDS_GB = 1, 0.15
FREE_FILES_GB, FILES_GB = 5, 0.02


class Site(NamedTuple):
    """Its traffic is that of a day. Two aggregators also harvest all of it each month."""

    records: int
    instance: str
    views: int
    searches: int
    downloads: int
    deposits: int
    share_with_file: float = 1.0


SITES = [
    Site(1_000, "F1", views=500, searches=100, downloads=150, deposits=2),
    Site(20_000, "F2", views=5_000, searches=1_000, downloads=1_500, deposits=15),
    Site(200_000, "F4", 30_000, 6_000, 9_000, deposits=50, share_with_file=0.25),
]


@contextmanager
def metered():
    with ExitStack() as stack:
        settings = stack.enter_context(Emulators()).environment()
        datastore = stack.enter_context(
            closing(DatastoreRelay(settings["DATASTORE_EMULATOR_HOST"]))
        )
        bucket = stack.enter_context(closing(BucketRelay(settings["STORAGE_EMULATOR_HOST"])))
        queue = stack.enter_context(closing(TasksApi(QUEUE)))
        os.environ.update(
            settings,
            DATASTORE_EMULATOR_HOST=datastore.host,
            STORAGE_EMULATOR_HOST=bucket.url,
            CLOUD_TASKS_EMULATOR_HOST=queue.host,
            GAE_ENV="standard",
            LUMBUNG_BASE_URL="https://repo.example.ac.id",
            LUMBUNG_CROSSREF_URL="off",
        )
        clock = Clock()
        repo = stack.enter_context(closing(Repository(Config.from_environment(), clock)))
        app = create_app(repo)
        common.fill(repo, SAMPLE)
        yield Meter(Campus(repo, lambda: app), clock, datastore, bucket, queue), datastore


def count():
    """The operations of each use, and the bytes that a deposited work takes in Datastore."""
    with metered() as (meter, datastore):
        meter.cron(hours=1)
        meter.deposit()
        before = sum(datastore.stored.values())
        uses = {"deposit": meter.deposit(**write_metadata(common.generated(SAMPLE)))}
        stored = sum(datastore.stored.values()) - before
        work, word = meter.last_deposit, common.vocabulary()[0][0]
        uses["view"] = meter.request(f"/p/{work}") + meter.request(f"/related/{work}?part=1")
        uses["search"] = meter.request(f"/search?q={word}")
        uses["download"] = meter.request(f"/p/{work}/naskah.pdf")
        uses["OAI-PMH page"] = meter.request(LIST)
        meter.cron(hours=1)
        idle = uses["idle hour"] = meter.cron(hours=1)

        def counted_visits(works):
            noted = [meter.visit(f"/p/{each}") - meter.request(f"/p/{each}") for each in works]
            return sum(noted, Counter()) + meter.cron(hours=1) - idle

        one = counted_visits([work])
        several = counted_visits(map(common.work_id, range(10)))
        uses["counting a visit"] = times(several - one, 1 / 9)
        uses["counting, each hour"] = one - uses["counting a visit"]
        daily = uses["daily upkeep"] = meter.cron(days=1) - idle
        uses["monthly check, a record"] = times(meter.cron(days=31) - idle - daily, 1 / SAMPLE)
        return uses, stored


def times(operations, factor):
    return Counter({kind: number * factor for kind, number in operations.items()})


def daily_operations(site, uses):
    often = {
        "view": site.views,
        "search": site.searches,
        "download": site.downloads,
        "counting a visit": site.views + site.downloads,
        "deposit": site.deposits,
        "OAI-PMH page": 2 * site.records / 100 / DAYS,
        "idle hour": 24,
        "counting, each hour": 24,
        "daily upkeep": 1,
        "monthly check, a record": site.records / DAYS,
    }
    total = sum((times(uses[name], number) for name, number in often.items()), Counter())
    # Not in the sample: the monthly check reads each file, and the weekly sweep looks each up.
    files = site.records * site.share_with_file
    return total + Counter({"class B": 2 * files / DAYS, "reads": 2 * files / 7})


def bill(site, uses, record_bytes):
    """A month's dollars for each item, with one instance up all day."""
    daily = daily_operations(site, uses)

    def operations(prices):
        over = (max(0, daily[kind] - free) * price for kind, (free, price) in prices.items())
        return sum(over) * DAYS / 100_000

    pages = (site.views + site.searches) * PAGE_MB + 2 * site.records * HARVESTED_RECORD_MB / DAYS
    outbound = (pages + site.downloads * FILE_MB) / 1024
    files = 2 * site.records * site.share_with_file * FILE_MB / 1024  # each has a stamped copy
    records = site.records * record_bytes / 1024**3
    return {
        "Instance": max(0, 24 * int(site.instance[1]) - FREE_HOURS) * HOUR * DAYS,
        "Datastore": operations(OPERATIONS) + max(0, records - FREE_RECORDS_GB) * RECORDS_GB,
        "Bucket": operations(BUCKET_OPERATIONS) + max(0, files - FREE_FILES_GB) * FILES_GB,
        "Outbound": max(0, outbound - FREE_OUTBOUND_GB) * OUTBOUND_GB * DAYS,
    }


def row(*cells):
    click.echo("| " + " | ".join(map(str, cells)) + " |")


def print_reach(uses, record_bytes):
    def scaled(views):
        return SITES[0]._replace(views=views, searches=views / 5, downloads=views * 0.3)

    click.echo("\nWith the smallest site's mix of traffic, the free quota covers:")
    for item in ("Datastore", "Outbound"):
        views = next(n for n in range(0, 10**6, 100) if bill(scaled(n), uses, record_bytes)[item])
        click.echo(f"  {item}: {views - 100:,} views a day")
    click.echo(f"  Datastore's storage: {FREE_RECORDS_GB * 1024**3 // record_bytes:,} records")
    click.echo(f"  The bucket: {FREE_FILES_GB * 1024 // (2 * FILE_MB):,} files of {FILE_MB} MB")
    awake = 24 * (1 + uses["idle hour"]["tasks"]) / 4
    click.echo(f"  An idle site: {awake:g} of the {FREE_HOURS} F1 hours, at 15 minutes a waking")


@click.command(help=__doc__)
def main():
    uses, record_bytes = count()
    kinds = [*OPERATIONS, *BUCKET_OPERATIONS, "tasks"]
    row("Use", *kinds)
    for name, operations in uses.items():
        row(name, *(f"{round(operations[kind], 1):g}" for kind in kinds))
    click.echo(f"\nA deposited work takes about {record_bytes / 1024:.0f} kB in Datastore.\n")
    bills = [bill(site, uses, record_bytes) for site in SITES]
    for field in Site._fields:
        row(field.replace("_", " "), *(getattr(site, field) for site in SITES))
    for kind in ("reads", "writes"):
        row(f"{kind} a day", *(math.ceil(daily_operations(site, uses)[kind]) for site in SITES))
    for item in bills[0]:
        row(item, *(f"${each[item]:.2f}" for each in bills))
    row("A month, at Iowa's prices, unverified", *(f"${sum(each.values()):.2f}" for each in bills))
    print_reach(uses, record_bytes)


if __name__ == "__main__":
    main()
