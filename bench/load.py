"""Readers, harvesters, depositors and staff who erase, merge and give clearances, all at once and
with no pause, against a real server.

python -m bench.load [--backend B] [--seconds N] [--users N] [--workers N]

It fails on any 5xx or broken connection, and on any fault that `bench.kills` looks for.
"""

import click

from bench import common
from bench.kills import BACKENDS, audit, report, tally
from tests.support import staff_traffic
from tests.support.campus import Campus
from tests.support.forked_server import ForkedServer
from tests.support.servers import installation
from tests.support.traffic import Aggregator, Depositor, Reader, Traffic


def run(backend, seconds, users, records, workers=1):
    with installation(backend, None, ForkedServer, LUMBUNG_RATE_LIMITS="off") as (repo, server):
        common.fill(repo, records)
        campus, traffic = Campus(repo), Traffic(server.url)
        campus.run_jobs()
        tokens = [campus.token(campus.user("admin", name=f"a{n}")) for n in range(users // 8)]
        depositors = [Depositor(traffic, token, seed) for seed, token in enumerate(tokens)]
        aggregators = [Aggregator(traffic) for _ in range(users // 4)]
        staff = staff_traffic.staff(traffic, campus, "staff")
        others = [*aggregators, *depositors, *staff]
        readers = [Reader(traffic, seed) for seed in range(users - len(others))]
        server.options = ["--workers", str(workers)]
        server.start()
        with traffic.of([*readers, *others]):
            traffic.stopping.wait(seconds)
        click.echo(
            f"{backend}: {len(traffic.seconds)} requests, {tally(traffic)}; median "
            f"{common.median_ms(traffic.seconds):.0f} ms, 95th percentile "
            f"{common.p95_ms(traffic.seconds):.0f} ms; statuses {dict(traffic.replies)}"
        )
        faults = [f"{n} of status {s}" for s, n in traffic.replies.items() if not 0 < s < 500]
        faults += [server.log()[-3_000:]] if faults else []
        return faults + audit(repo, server, traffic, [*aggregators, *staff])


@click.command(help=__doc__)
@click.option("--backend", "backends", type=click.Choice(BACKENDS), multiple=True, default=BACKENDS)
@click.option("--seconds", default=300, show_default=True)
@click.option("--users", default=32, show_default=True, type=click.IntRange(8))
@click.option("--records", default=500, show_default=True, help="How many there are at the start.")
@click.option("--workers", default=1, show_default=True, help="Of the local server.")
def main(backends, **options):
    report([fault for backend in backends for fault in run(backend, **options)])


if __name__ == "__main__":
    main()
