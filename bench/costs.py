"""Replays a busy day on the emulators, counts its operations on the wire, and works out bills.

python -m bench.costs [--share 0.05]

The prices are Iowa's, in US dollars, and were not checked against a bill. Jakarta's are higher.
"""

import math
import sys
from collections import Counter
from typing import NamedTuple

import click

from bench import day
from bench.day import times
from repo.domain import quota
from repo.services import jobs
from repo.services.files import sweeping
from repo.services.jobs import job_runner
from tests.support.operations import LIST

DAYS = 30
DEPOSITS = 15
WORKS_IN_BLOCKS = 40_000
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
    Site(20_000, "F1", views=5_000, searches=1_000, downloads=1_500, deposits=15),
    Site(200_000, "F4", 30_000, 6_000, 9_000, deposits=50, share_with_file=0.25),
]


class Measured(NamedTuple):
    causes: dict
    """The replayed day's operations, with the readers' scaled up to the whole day's."""
    uses: dict
    record_bytes: int
    """What a deposited work takes in Datastore."""
    file_mb: float
    """What a work with a file of `FILE_MB` takes in the bucket."""


def measure(share):
    with day.installation(share) as site:
        causes = day.replay(site, DEPOSITS)
        uses = single_uses(site)
        stored, in_bucket = sum(site.datastore.stored.values()), bucket_mb(site)
        file = day.large_pdf(0, FILE_MB * 1024**2)
        uses["deposit"] = site.deposit(-1, file)
        stored = sum(site.datastore.stored.values()) - stored
        site.get(f"/p/{site.meter.last_deposit}/{day.FILE}")
        file_mb = bucket_mb(site) - in_bucket + FILE_MB - len(file) / 1024**2
        return Measured(causes, uses, stored, file_mb)


def single_uses(site):
    def counted(act, *arguments, cold=False):
        if cold:
            site.repo.cache.clear()
        site.wire()
        act(*arguments)
        return site.wire()

    def run(kind):
        job = job_runner.run_to_end(site.repo, jobs.start(site.repo, kind, key=kind).id)
        assert not job.error, job.error

    uses = {}
    for name, act in [("view", site.view), ("search", site.search), ("download", site.download)]:
        cold = [counted(act, number, cold=True) for number in range(10)]
        uses[f"{name}, empty cache"] = times(sum(cold, Counter()), 1 / len(cold))
        uses[f"{name}, repeated"] = counted(act, 9)
    uses["OAI-PMH page"] = counted(site.get, LIST, cold=True)
    works = site.works + DEPOSITS
    uses["monthly check, a record"] = times(counted(run, "integrity.check"), 1 / works)
    # One step, which costs the same for any number of files up to a full batch.
    uses["weekly sweep, a file"] = times(counted(run, "files.sweep"), 1 / sweeping._BATCH)
    for _ in range(3):
        uses["idle hour"] = site.meter.cron(hours=1)
    uses["daily maintenance"] = site.meter.cron(days=1) - uses["idle hour"]
    return uses


def bucket_mb(site):
    folders = ["originals/", "derived/", "kept/", "uploads/"]
    return sum(file.size for folder in folders for file in site.repo.files.list(folder)) / 1024**2


def spread_over_the_month(records, files, uses):
    """A day's share of what does not happen every day."""
    return {
        "two harvests a month": times(uses["OAI-PMH page"], 2 * records / 100 / DAYS),
        "monthly check": times(uses["monthly check, a record"], records / DAYS),
        "weekly sweep": times(uses["weekly sweep, a file"], files / 7),
    }


def daily_operations(site, measured):
    """Priced high: no request finds anything in the cache, and every visit is counted on its
    own once the works outgrow the blocks."""
    uses = measured.uses
    often = {
        "view, empty cache": site.views,
        "search, empty cache": site.searches,
        "download, empty cache": site.downloads,
        "deposit": site.deposits,
        "idle hour": 24,
        "daily maintenance": 1,
    }
    parts = [times(uses[name], number) for name, number in often.items()]
    parts += [measured.causes[quota.JOB + "statistics.count"], measured.causes[quota.METERING]]
    if site.records > WORKS_IN_BLOCKS:
        parts.append(times(Counter(reads=1, writes=1), site.views + site.downloads))
    parts += spread_over_the_month(site.records, site.records * site.share_with_file, uses).values()
    return sum(parts, Counter())


def bill(site, measured):
    """A month's dollars for each item, with one instance up all day."""
    daily = daily_operations(site, measured)

    def operations(prices):
        over = (max(0, daily[kind] - free) * price for kind, (free, price) in prices.items())
        return sum(over) * DAYS / 100_000

    pages = (site.views + site.searches) * PAGE_MB + 2 * site.records * HARVESTED_RECORD_MB / DAYS
    outbound = (pages + site.downloads * FILE_MB) / 1024
    files = site.records * site.share_with_file * measured.file_mb / 1024
    records = site.records * measured.record_bytes / 1024**3
    return {
        "Instance": max(0, 24 * int(site.instance[1]) - FREE_HOURS) * HOUR * DAYS,
        "Datastore": operations(OPERATIONS) + max(0, records - FREE_RECORDS_GB) * RECORDS_GB,
        "Bucket": operations(BUCKET_OPERATIONS) + max(0, files - FREE_FILES_GB) * FILES_GB,
        "Outbound": max(0, outbound - FREE_OUTBOUND_GB) * OUTBOUND_GB * DAYS,
    }


def row(*cells):
    click.echo("| " + " | ".join(map(str, cells)) + " |")


def table(heading, rows):
    kinds = [*OPERATIONS, *BUCKET_OPERATIONS]
    click.echo()
    row(heading, *kinds)
    for name, operations in rows.items():
        row(
            name,
            *(f"{round(operations[kind], 2 if operations[kind] < 100 else 0):g}" for kind in kinds),
        )


def print_day(measured):
    """Returns the day's operations."""
    rows = dict(sorted(measured.causes.items(), key=lambda pair: -pair[1]["reads"]))
    rows |= spread_over_the_month(day.WORKS, day.WORKS, measured.uses)
    total = sum(rows.values(), Counter())
    table(f"{day.VIEWS:,} views and {DEPOSITS} deposits", rows | {"the day": total})
    return total


def print_bills(measured):
    bills = [bill(site, measured) for site in SITES]
    click.echo()
    for field in Site._fields:
        row(field.replace("_", " "), *(getattr(site, field) for site in SITES))
    for kind in ("reads", "writes"):
        row(f"{kind} a day", *(math.ceil(daily_operations(site, measured)[kind]) for site in SITES))
    for item in bills[0]:
        row(item, *(f"${each[item]:.2f}" for each in bills))
    row("A month, at Iowa's prices, unverified", *(f"${sum(each.values()):.2f}" for each in bills))
    return [sum(each.values()) for each in bills]


@click.command(help=__doc__)
@click.option(
    "--share",
    type=click.FloatRange(0.01, 1),
    default=0.05,
    help="Of the works, of the readers' requests and of the cache. All visits are counted.",
)
def main(share):
    measured = measure(share)
    total = print_day(measured)
    table("Use", measured.uses)
    dollars = print_bills(measured)[1]
    files = int(FREE_FILES_GB * 1024 / measured.file_mb)
    records = FREE_RECORDS_GB * 1024**3 // measured.record_bytes
    awake = 24 * (1 + measured.uses["idle hour"]["tasks"]) / 4
    click.echo(f"\nDatastore's free storage holds {records:,} deposited works.")
    click.echo(f"An idle site uses {awake:g} of the {FREE_HOURS} free F1 hours.")
    busy = Site(day.WORKS, "F1", day.VIEWS, day.SEARCHES, day.DOWNLOADS, DEPOSITS)
    outbound = bill(busy, measured)["Outbound"]
    click.echo(f"A month of the replayed days has ${outbound:.2f} of outbound traffic.")
    deposit = measured.uses["deposit"]["reads"]
    targets = {
        f"The free quota covers the day: {total['reads']:,.0f} reads": total <= Counter(quota.FREE),
        f"A deposit takes under 150 reads: {deposit}": deposit < 150,
        f"The free bucket holds 2,200 files of {FILE_MB} MB: {files:,}": files >= 2_200,
        f"20,000 records cost under $12 a month: ${dollars:.2f}": dollars < 12,
    }
    for target, met in targets.items():
        click.echo(f"{'met   ' if met else 'MISSED'} {target}")
    sys.exit(not all(targets.values()))


if __name__ == "__main__":
    main()
