"""Looking for a string in everything that a repository has stored."""

import gzip
import io
import zipfile
from contextlib import suppress

from repo.domain.accounts import SYSTEM
from repo.domain.record_kinds import all_kinds
from repo.services.monitoring import integrity
from repo.storage.encoding import encode
from repo.storage.records import Query

_FOLDERS = ("originals/", "kept/", "derived/", "uploads/", "transfers/")


def _unpacked(data):
    yield data
    with suppress(OSError, EOFError):
        yield gzip.decompress(data)
    if zipfile.is_zipfile(io.BytesIO(data)):
        with zipfile.ZipFile(io.BytesIO(data)) as zipped:
            for name in zipped.namelist():
                yield from _unpacked(zipped.read(name))


def _everything(repo):
    for name, kind in all_kinds().items():
        for record in repo.store.iterate(Query(kind)):
            row = encode(record)
            yield name, row.stored.body + repr(row.entries).encode()
    for folder in _FOLDERS:
        for file in repo.files.list(folder):
            yield (
                "/".join(file.key.split("/")[: 1 + (folder in ("kept/", "derived/"))]),
                repo.files.read_bytes(file.key),
            )
    # The bytes of the database, with its free pages and its log, and whatever else lies there.
    for path in repo.config.data.rglob("*") if repo.config.data.exists() else ():
        if path.is_file() and "files" not in path.relative_to(repo.config.data).parts[:1]:
            yield path.name, path.read_bytes()


def places_of(repo, text):
    """The kinds of record, the folders and the files that hold the text, in any letter case."""
    return {place for _, place in places_of_any(repo, [text.lower().encode()])}


def places_of_any(repo, texts):
    """Which of these byte strings, in lower case, stands in which place."""
    return {
        (text, place)
        for place, data in _everything(repo)
        for each in map(bytes.lower, _unpacked(data))
        for text in texts
        if text in each
    }


def faults(campus):
    integrity.start(campus.repo, SYSTEM)
    campus.run_jobs()
    return [str(each.what) for each in integrity.status(campus.repo, SYSTEM)[1].faults]
