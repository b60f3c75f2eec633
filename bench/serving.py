"""Requests a second over a socket: one worker, several, and a bare Flask route with the same bytes.

python -m bench.serving [--data FOLDER | --records 6000] [--workers 2] [--rounds 5]   (Linux)

FOLDER is a data folder, which is copied. The servers take turns. Eight clients run on the same
machine and take their share of its cores, so each server's processor time is given as well.
"""

import random
import statistics
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from urllib.parse import quote_plus

import click
from flask import Flask

from bench import common, sockets
from repo.domain.catalog import CatalogEntry
from repo.storage.records import Query

_CLIENTS = 8
_REPEATED = 100
_BARE = "bare Flask"


def ready_bytes(pages):
    app = Flask(__name__)
    app.add_url_rule("/p/<int:number>", "page", lambda number: pages[number])
    return app


def timed(server, paths, headers):
    """Seconds by the clock and of the server's processor time, for each request."""

    def client(_):
        for some in waiting:
            # A new connection now and then lets the workers share the clients evenly.
            with closing(sockets.Connection(server.port, headers)) as connection:
                for path in some:
                    connection.get(path)

    waiting = iter([paths[at : at + 10] for at in range(0, len(paths), 10)])
    processes = server.processes()
    started, used = time.perf_counter(), sockets.processor_seconds(processes)
    with ThreadPoolExecutor(_CLIENTS) as threads:
        list(threads.map(client, range(_CLIENTS)))
    seconds = time.perf_counter() - started, sockets.processor_seconds(processes) - used
    return [each / len(paths) for each in seconds]


def requests_of(repo, rounds):
    """For each kind of page, the paths of each round. The first round only warms the servers."""
    chance = random.Random(0)
    entries = [each for each in repo.store.iterate(Query(CatalogEntry)) if not each.deleted]
    chance.shuffle(entries)
    pages = [f"/p/{each.id}" for each in entries]
    repeated, unseen = pages[:_REPEATED], pages[_REPEATED:]
    titles = [words for each in entries if len(words := each.metadata.title.split()) > 1]
    searches = [f"/search?q={quote_plus(' '.join(chance.sample(each, 2)))}" for each in titles]
    turns = range(rounds + 1)
    return {
        "landing page, first time": [unseen[at :: rounds + 1][:1_000] for at in turns],
        "landing page, repeated": [chance.choices(repeated, k=1_500) for _ in turns],
        "search, first time": [searches[at :: rounds + 1][:150] for at in turns],
    }


def contest(servers, turns, headers):
    """The rival has the first round's first pages, as Lumbung gave them."""
    with closing(sockets.Connection(servers["one worker"].port)) as connection:
        pages = [connection.get(path) for path in turns[0][:_REPEATED]]
    ready = [f"/p/{at % len(pages)}" for at in range(1_500)]
    times = defaultdict(list)
    with sockets.Rival(ready_bytes, pages) as rival:
        for paths in turns:
            for name, server in servers.items():
                times[name].append(timed(server, paths, headers))
            times[_BARE].append(timed(rival, ready, headers))
    return times


def report(page, times):
    medians = {
        name: [statistics.median(column) for column in zip(*each[1:], strict=True)]
        for name, each in times.items()
    }
    bare_clock, bare_processor = medians[_BARE]
    for name, (clock, processor) in medians.items():
        print(
            f"{page}, {name}: {1 / clock:,.0f} a second ({bare_clock / clock:.0%} of {_BARE}), "
            f"{processor * 1000:.2f} ms of processor time ({bare_processor / processor:.0%})"
        )


@click.command(help=__doc__)
@click.option("--data", type=click.Path(exists=True, file_okay=False))
@click.option("--records", default=6_000)
@click.option("--workers", default=2, help="1 leaves the server with several out.")
@click.option("--rounds", default=5)
@click.option("--only", default="", help="The pages whose name has this in it.")
@click.option("--gzip", is_flag=True, help="Ask for it, which only Lumbung then does.")
def main(data, records, workers, rounds, only, gzip):
    headers = "Accept-Encoding: gzip\r\n" if gzip else ""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        repo = sockets.prepared(stack, folder, data, lambda repo: common.fill(repo, records))
        servers = {"one worker": stack.enter_context(sockets.lumbung(repo))}
        if workers > 1:
            servers[f"{workers} workers"] = stack.enter_context(sockets.lumbung(repo, workers))
        for page, turns in requests_of(repo, rounds).items():
            if only in page:
                report(page, contest(servers, turns, headers))


if __name__ == "__main__":
    main()
