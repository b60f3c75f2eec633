"""A generated collection with faults, for the benchmarks of duplicates and bulk changes."""

import random
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

from msgspec.structs import replace

from bench import common
from repo.config import Config
from repo.domain.site import Site
from repo.domain.site.units import Unit, UnitTree
from repo.services import catalog
from repo.services.context import Repository

EVERY = 20
"""One record in so many is a duplicate of one in the first half of those before it."""
_COMMON_START = "Pengaruh Model Pembelajaran Berbasis Masalah"


def original_of(number):
    """The record that this one repeats, or None."""
    return number // (2 * EVERY) * EVERY + 1 if number % EVERY == EVERY - 1 else None


def record(number):
    """Beside duplicates there are crowds that grow with the collection: a tenth of the titles
    start alike, and one in a hundred is a preface with the same title, year and DOI."""
    if (original := original_of(number)) is not None:
        twin = record(original)
        at = random.Random(number).randrange(len(twin.title))
        return replace(twin, title=(twin.title[:at] + twin.title[at + 1 :]).upper())
    metadata = common.generated(number)
    if number % 100 == 2:
        return replace(metadata, title="Kata Pengantar", date="2020", doi="10.1234/jt.v1")
    if number % 10 == 3:
        return replace(metadata, title=f"{_COMMON_START} {metadata.title}")
    return metadata


@contextmanager
def collection(count, keep=None):
    """In the folder `keep`, it stays as `mend-COUNT` for the next run."""
    with tempfile.TemporaryDirectory() as scratch:
        config = Config(data=Path(keep or scratch, f"mend-{count}"), crossref_url="")
        with closing(Repository(config)) as repo:
            if not catalog.entry(repo, common.work_id(count - 1)):
                units = {key: Unit(id=key, name=key.title()) for key in common.UNITS}
                repo.store.put(UnitTree(units=units), Site(repository_id="bench.example.org"))
                common.publish(repo, ((number, record(number)) for number in range(count)))
            yield repo
