"""What the benchmarks share: generated records, a repository that holds them, and timing."""

import random
import statistics
import tempfile
import time
from contextlib import contextmanager
from functools import cache
from itertools import accumulate
from pathlib import Path
from unittest.mock import patch

from repo.config import Config
from repo.domain.accounts import SYSTEM
from repo.domain.identifiers import derived_id
from repo.domain.site import Site
from repo.domain.site.units import Unit, UnitTree
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.publication import Content
from repo.services import catalog, jobs
from repo.services.context import Repository
from repo.services.jobs import job_runner
from repo.services.works import ingest

TYPES = ["article"] * 5 + ["bachelor_thesis"] * 3 + ["conference_paper", "report"]
UNITS = [f"unit-{number}" for number in range(12)]
_SYLLABLES = [first + vowel for first in "bcdghjklmnprstw" for vowel in "aeiou"]


@cache
def vocabulary():
    """60,000 made-up words, and cumulative weights that follow Zipf's law as those of real text do
    once its stop words are gone."""
    chance, words = random.Random(0), {}
    while len(words) < 60_000:
        words["".join(chance.choices(_SYLLABLES, k=chance.randint(2, 4)))] = None
    return list(words), list(accumulate(1 / (rank + 30) for rank in range(len(words))))


def some_words(chance, count):
    words, weights = vocabulary()
    return chance.choices(words, cum_weights=weights, k=count)


def generated(number):
    """Of the usual size: a title of 12 words, an abstract of 150, 3 authors, 4 keywords."""
    chance, words = random.Random(number), vocabulary()[0]
    kind = chance.choice(TYPES)
    authors = [int(20_000 * chance.random() ** 2) for _ in range(3)]
    return Metadata(
        type=kind,
        title=" ".join(some_words(chance, 12)).title(),
        abstract=" ".join(some_words(chance, 150)).capitalize() + ".",
        creators=[Agent(f"{words[-at]}, {words[at % 997]}".title()) for at in authors],
        keywords=some_words(chance, 4),
        date=f"{chance.randint(2000, 2026)}-{chance.randint(1, 12):02}",
        language="id",
        unit=chance.choice(UNITS),
        journal=f"Jurnal {words[chance.randrange(40)].title()}" if kind == "article" else "",
        url=f"https://journal.example.org/article/view/{number}",
    )


def work_id(number):
    return derived_id("bench", str(number))


def publish(repo, works):
    """Approve pairs of a number and its metadata or content, through the import's own path."""
    batch = []

    def store():
        catalog.write(repo, lambda change: ingest.store(change, SYSTEM, batch, approve=True))
        batch.clear()

    for number, work in works:
        content = work if isinstance(work, Content) else Content(work)
        batch.append(ingest.Incoming(work_id(number), content, str(number)))
        if len(batch) == ingest.BATCH:
            store()
    store()


def fill(repo, count):
    tree = UnitTree(units={key: Unit(id=key, name=key.title()) for key in UNITS})
    repo.store.put(tree, Site(repository_id="bench.example.org", contact_email="a@example.org"))
    publish(repo, ((number, generated(number)) for number in range(count)))


@contextmanager
def repository(count=0, keep=None):
    """With `count` generated records. In the folder `keep`, they stay for the next run."""
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(keep or scratch, f"generated-{count}")
        repo = Repository(Config(data=data, crossref_url="", rate_limits=False))
        try:
            if count and not catalog.entry(repo, work_id(count - 1)):
                fill(repo, count)
            yield repo
        finally:
            repo.close()


def continue_indexing(repo):
    """Ask for the indexing job alone, to go on from the published index."""
    from repo.services.search.indexing import INDEX

    def enqueue(transaction):
        job = jobs.enqueue(transaction, repo.now(), INDEX, key=INDEX)
        job.checkpoint = {"begun": True}
        transaction.put(job)

    repo.store.transaction(enqueue)
    return INDEX


def update_index(repo):
    """In long steps, since nothing else waits for the job here."""
    with patch("repo.services.search.updating.STEP_SECONDS", 60):
        job = job_runner.run_to_end(repo, continue_indexing(repo))
    assert not job.error, job.error
    return job


def interleaved(contestants, rounds):
    """The seconds that each function took in each round. Each is given the round's number."""
    times = {name: [] for name in contestants}
    for number in range(rounds):
        for name, run in contestants.items():
            started = time.perf_counter()
            run(number)
            times[name].append(time.perf_counter() - started)
    return times


def median_ms(seconds):
    return statistics.median(seconds) * 1000


def p95_ms(seconds):
    return statistics.quantiles(seconds, n=20)[-1] * 1000
