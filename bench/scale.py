"""Whether a page costs the same in a large repository as in a small one, and last as first.

python -m bench.scale [--records 200000] [--keep FOLDER]
"""

import argparse
import random
import re

from bench.common import interleaved, median_ms, repository, work_id
from repo.app import create_app

SMALL = 2_000
BROWSER = {"User-Agent": "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"}
LISTS = {
    "whole": "",
    "with a set": "&set=type:article",
    "with a set and dates": "&set=type:article&from=2001-01-01&until=2999-01-01",
}


def fetch(client, path):
    reply = client.get(path, headers=BROWSER)
    assert reply.status_code == 200 and b"<error" not in reply.data, path
    return reply.data


def ends_of(client, arguments):
    """The addresses of a list's first page and of its last full one."""
    paths = [f"/oai?verb=ListRecords&metadataPrefix=oai_dc{arguments}"]
    while token := re.search(rb">([^<]+)</resumptionToken>", fetch(client, paths[-1])[-1_000:]):
        paths.append(f"/oai?verb=ListRecords&resumptionToken={token[1].decode()}")
    return paths[0], paths[-2]


def compare(name, first, second, rounds):
    times = interleaved({"first": first, "second": second}, rounds)
    before, after = (median_ms(each) for each in times.values())
    print(f"{name}: {after:.2f} ms against {before:.2f} ms, {after / before:.2f} times")


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--records", type=int, default=200_000)
    parser.add_argument("--keep")
    options = parser.parse_args()
    with repository(SMALL, options.keep) as few, repository(options.records, options.keep) as many:
        small, large = (create_app(repo).test_client() for repo in (few, many))
        for name, arguments in LISTS.items():
            first, last = ends_of(large, arguments)
            compare(
                f"Last against first page, {name}",
                lambda _, path=first: fetch(large, path),
                lambda _, path=last: fetch(large, path),
                200,
            )
        chance = random.Random(1)
        compare(
            f"Landing page at {options.records:,} against {SMALL:,} records",
            lambda _: fetch(small, f"/p/{work_id(chance.randrange(SMALL))}"),
            lambda _: fetch(large, f"/p/{work_id(chance.randrange(options.records))}"),
            1_000,
        )


if __name__ == "__main__":
    main()
