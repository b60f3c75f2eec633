"""Time and memory in a large repository beside a smaller one, over a socket. Linux only.

python -m bench.scale [--records 100000 --records 1000000] [--only PART]... [--keep FOLDER]

`reindex` runs `lumbung reindex`. For the other parts the servers take turns, request by request,
and run no jobs. With --keep, the records and their index stay for the next run.
"""

import os
import random
import re
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path

import click

from bench import common, sockets
from repo.app import create_app
from repo.domain.site import MEGABYTE
from repo.services.context import Repository
from repo.services.search.index_files import published

_LIST = "/oai?verb=ListRecords&metadataPrefix=oai_dc"
_NARROWED = "&set=type:article&from=2001-01-01&until=2999-01-01"


def application(config):
    return create_app(Repository(config))


def megabytes(process, name):
    """`RssAnon` is its own memory. `VmHWM` adds mapped files, which the system can take back."""
    found = re.search(rf"{name}:\s+(\d+)", Path(f"/proc/{process}/status").read_text())
    return int(found[1]) / 1024 if found else 0


def reindex(repo, count):
    what = "Rebuilding the index" if published(repo.store)[0] else "Building a first index"
    environment = os.environ | {"LUMBUNG_DATA": str(repo.config.data)}
    command, peak, started = [sys.executable, "-m", "repo", "reindex"], 0, time.monotonic()
    child = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL).pid
    while not (ended := os.wait4(child, os.WNOHANG))[0]:
        peak = max(peak, megabytes(child, "RssAnon"))
        time.sleep(0.1)
    _, status, used = ended
    assert status == 0, status
    click.echo(
        f"{what}, {count:,} records: {time.monotonic() - started:.0f} s, "
        f"{used.ru_utime + used.ru_stime:.0f} s of processor time; {peak:.0f} MB at most, "
        f"{used.ru_maxrss / 1024:.0f} MB with mapped files; "
        f"the index takes {published(repo.store)[0].size / MEGABYTE:.0f} MB"
    )


def last_full_page(connection, path):
    paths = [path]
    while token := re.search(rb">([^<]+)</resumptionToken>", connection.get(paths[-1])[-1_000:]):
        paths.append(f"/oai?verb=ListRecords&resumptionToken={token[1].decode()}")
    return paths[-2]


def landing(_connection, count, chance):
    numbers = chance.sample(range(count), 1_000)
    return {"Landing page": [f"/p/{common.work_id(number)}" for number in numbers]}


def oai(connection, _count, _chance):
    return {
        "First OAI-PMH page": [_LIST] * 200,
        "Last OAI-PMH page": [last_full_page(connection, _LIST)] * 200,
        "The same with a set and dates": [last_full_page(connection, _LIST + _NARROWED)] * 200,
    }


def search(_connection, _count, chance):
    typed = ("+".join(common.some_words(chance, chance.randint(1, 4))) for _ in range(400))
    return {"Search": [f"/search?q={text}" for text in dict.fromkeys(typed)][:200]}


def browse(_connection, _count, _chance):
    initials = sorted({word[0] for word in common.vocabulary()[0]})
    lists = [f"/browse/{facet}" for facet in ("year", "type", "unit", "journal")]
    lists += [f"/browse/{facet}?letter={each}" for facet in ("author", "tag") for each in initials]
    years = [f"/browse/year/{year}?page={page}" for year in range(2000, 2027) for page in (1, 2)]
    return {"Browsing a list of values": lists, "Browsing a year's works": years}


PAGES = {part.__name__: part for part in (landing, oai, search, browse)}


def compare(part, repos):
    """Each part has new servers, so that their memory is its own."""
    with ExitStack() as stack:
        servers, connections, paths = {}, {}, {}
        for count, repo in repos.items():
            servers[count] = stack.enter_context(sockets.Rival(application, repo.config))
            connection = stack.enter_context(closing(sockets.Connection(servers[count].port)))
            paths[count] = part(connection, count, random.Random(1))
        for name in paths[count]:
            for count, server in servers.items():
                connections[count] = stack.enter_context(closing(sockets.Connection(server.port)))
            measure(name, servers, connections, {count: paths[count][name] for count in repos})


def measure(name, servers, connections, paths):
    """The first request, which may load the index, is timed apart."""
    peaks = dict.fromkeys(servers, 0)

    def asking(count, skipped):
        def ask(at):
            assert b"<error" not in connections[count].get(paths[count][skipped + at])
            peaks[count] = max(peaks[count], megabytes(servers[count].processes()[0], "RssAnon"))

        return ask

    first = common.interleaved({count: asking(count, 0) for count in servers}, 1)
    before = {count: sockets.processor_seconds(each.processes()) for count, each in servers.items()}
    rounds = min(map(len, paths.values())) - 1
    times = common.interleaved({count: asking(count, 1) for count in servers}, rounds)
    for count, server in servers.items():
        used = (sockets.processor_seconds(server.processes()) - before[count]) / rounds
        click.echo(
            f"{name}, {count:,} records: median {common.median_ms(times[count]):.1f} ms, "
            f"p95 {common.p95_ms(times[count]):.1f} ms, {used * 1000:.1f} ms of processor time, "
            f"the first {first[count][0]:.1f} s; {peaks[count]:.0f} MB at most, "
            f"{megabytes(server.processes()[0], 'VmHWM'):.0f} MB with mapped files"
        )


@click.command(help=__doc__)
@click.option("--records", multiple=True, type=click.IntRange(1_000), default=[100_000, 1_000_000])
@click.option("--only", multiple=True, type=click.Choice(["reindex", *PAGES]))
@click.option("--keep")
def main(records, only, keep):
    parts = only or ["reindex", *PAGES]
    with ExitStack() as stack:
        repos = {count: stack.enter_context(common.repository(count, keep)) for count in records}
        for count, repo in repos.items():
            if "reindex" in parts:
                reindex(repo, count)
            elif {"search", "browse"} & set(parts):
                common.update_index(repo)
        for name in filter(PAGES.__contains__, parts):
            compare(PAGES[name], repos)


if __name__ == "__main__":
    main()
