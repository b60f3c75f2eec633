"""Whether every page of every work can be found within an F1's budget for the index.

python -m bench.full_text [--works 10000] [--keep FOLDER]

A page is asked for by its three words that the fewest works have. With fewer works, the budget
shrinks in proportion. `bench.memory` takes the same collection to the Google backend.
"""

import hashlib
import json
import random
import time
from array import array
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from itertools import chain

import click

from bench import common
from repo.config import Config
from repo.domain.files import PDF, Attachment
from repo.domain.site import MEGABYTE
from repo.domain.works.publication import Content
from repo.search.criteria import Criteria
from repo.services import catalog
from repo.services.files import derived
from repo.services.search import finding
from repo.services.search.index_files import published

WORKS = 10_000
PAGES, PAGE_WORDS = 40, 375
ASKED = 500
# Names, terms and slips: in real text, new words never stop coming.
_SHARE_BEYOND_THE_VOCABULARY = 0.02
_DRAWN_FROM = 2**21
_LETTERS = str.maketrans("0123456789", "aiulnrstkm")


@cache
def _weighted_words():
    """The vocabulary with each word as often as its share, which is quick to draw from."""
    words, weights = common.vocabulary()
    ends = [round(_DRAWN_FROM * each / weights[-1]) for each in weights]
    return [word for word, a, b in zip(words, [0, *ends], ends, strict=False) for _ in range(b - a)]


def page_of(number, at):
    chance = random.Random(number * PAGES + at)
    places = map((_DRAWN_FROM - 1).__and__, array("I", chance.randbytes(4 * PAGE_WORDS)))
    page = list(map(_weighted_words().__getitem__, places))
    for _ in range(int(chance.expovariate(1 / (_SHARE_BEYOND_THE_VOCABULARY * PAGE_WORDS)))):
        rank = str(int(60_000 / (1 - chance.random()) ** 2))
        word = hashlib.sha256(rank.encode()).hexdigest()[: 7 + int(rank) % 5]
        page[chance.randrange(PAGE_WORDS)] = word.translate(_LETTERS)
    return page


def text_key(sha256):
    return f"derived/text/{sha256[:2]}/{sha256}"


def fill(repo, works):
    """Returns pairs of a query and the number of its work."""
    chance, spread = random.Random(1), Counter()
    asked = [(chance.randrange(works), chance.randrange(PAGES)) for _ in range(ASKED)]
    pages = [(number, dict.fromkeys(page_of(number, at))) for number, at in asked]
    wanted = {word for _, page in pages for word in page}

    def content(number):
        written = [page_of(number, at) for at in range(PAGES)]
        spread.update(wanted.intersection(chain(*written)))
        text = "\n".join(map(" ".join, written))
        digest = hashlib.sha256(text.encode()).hexdigest()
        repo.files.put_bytes(text_key(digest), text.encode())
        file = Attachment(name="naskah.pdf", sha256=digest, size=len(text), media_type=PDF)
        return Content(common.generated(number), [file])

    def missing():
        """A run that was stopped goes on."""
        for number in range(works):
            if entry := catalog.entry(repo, common.work_id(number)):
                text = derived.stored_text(repo, entry.files[0].sha256)
                spread.update(wanted.intersection(text.split()))
            else:
                yield number, content(number)

    if not catalog.has_changes(repo, ""):
        common.fill(repo, 0)
    common.publish(repo, missing())
    return [(" ".join(sorted(page, key=spread.get)[:3]), number) for number, page in pages]


@contextmanager
def collection(works, keep):
    """A repository with the works indexed, and the queries."""
    with common.repository(keep=keep and f"{keep}/texts-{works}") as repo:
        f1 = Config.from_environment({"GAE_MEMORY_MB": "384"}).index_bytes
        repo.config = replace(repo.config, index_bytes=f1 * works // WORKS)
        noted = repo.config.data / "queries.json"
        if not noted.exists():
            noted.write_text(json.dumps(fill(repo, works)))
        started = time.process_time()
        if written := common.update_index(repo).done:
            seconds = time.process_time() - started
            click.echo(
                f"Indexed in {seconds:.0f} s of CPU, with {written / works:.1f} writes a work"
            )
        yield repo, json.loads(noted.read_text())


def share_found(queries, first_ten):
    return sum(common.work_id(number) in first_ten(text) for text, number in queries) / len(queries)


@click.command(help=__doc__)
@click.option("--works", default=WORKS, show_default=True)
@click.option("--keep", help="A folder in which the collection stays for the next run.")
def main(works, keep):
    with collection(works, keep) as (repo, queries):

        def first_ten(text):
            return [each.id for each in finding.find(repo, Criteria(text=text), limit=10).entries]

        index = published(repo.store)[0]
        click.echo(
            f"{index.with_text:,} texts of {PAGES * PAGE_WORDS:,} words keep about "
            f"{index.text_quota:,} bytes each, in {index.size / MEGABYTE:.1f} MB "
            f"of {index.budget / MEGABYTE:.1f}\n"
            f"In the first ten: {share_found(queries, first_ten):.1%} of {len(queries)} pages"
        )


if __name__ == "__main__":
    main()
