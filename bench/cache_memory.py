"""The memory that the readers' cache takes when it is full, with App Engine's bounds.

python -m bench.cache_memory [--data FOLDER | --records 6000]   (Linux)

FOLDER is a data folder, which is copied. Its records are read from SQLite, and under further ids
until the cache overflows. Then its landing pages are asked for until those overflow too.
"""

import gc
import tempfile
from contextlib import ExitStack
from itertools import cycle
from pathlib import Path
from unittest.mock import patch

import click

from bench import common, sockets
from repo.app import create_app
from repo.domain.catalog import CatalogEntry
from repo.domain.identifiers import new_id
from repo.domain.site import MEGABYTE
from repo.services.context import open_cache
from repo.storage.records import Query


def resident_megabytes():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / MEGABYTE


def until_full(cache, add):
    """How many items were added before one first pushed out more than it took."""
    count, before = 0, -1
    while cache.bytes > before:
        before, count = cache.bytes, count + 1
        with cache.request():
            add()
    return count


@click.command(help=__doc__)
@click.option("--data", type=click.Path(exists=True, file_okay=False))
@click.option("--records", default=6_000)
def main(data, records):
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        repo = sockets.prepared(stack, folder, data, lambda repo: common.fill(repo, records))
        cache = repo.cache = open_cache(repo.store, "google")
        client, read = create_app(repo).test_client(), repo.store.read_stored
        ids = repo.store.index_entries(Query(CatalogEntry), limit=10**6)
        works = cycle(ids)
        for key in ids[:50]:
            client.get(f"/p/{key}")
        cache.clear()
        before = resident_megabytes()

        def another_work(kind, keys, _most):
            return dict(zip(keys, read(kind, [next(works)]).values(), strict=True))

        with patch.object(repo.store, "read_stored", another_work):
            held = until_full(cache, lambda: cache.get(CatalogEntry, new_id()))
        print(f"{held:,} works: {resident_megabytes() - before:.0f} MB more resident")
        for key in ids[:1_000]:
            assert client.get(f"/p/{key}").status_code in (200, 410)
        print(
            f"With pages as well: {resident_megabytes() - before:.0f} MB more resident, "
            f"{cache.bytes / MEGABYTE:.0f} MB by the cache's own count"
        )


if __name__ == "__main__":
    main()
