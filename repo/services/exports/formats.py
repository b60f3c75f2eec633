"""The formats of an export. Each writes a stream of publications into one file."""

import shutil
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import IO, NamedTuple

import msgspec

from repo.domain.accounts import Actor
from repo.domain.catalog import public_copy
from repo.domain.files import original_key
from repo.domain.imports import Selection
from repo.domain.messages import N_
from repo.domain.works.publication import Publication
from repo.formats import citing, record_json, record_table, table_writer
from repo.services.context import Repository
from repo.services.exports import selecting
from repo.storage.files import MissingFile

Works = Callable[[], Iterable[Publication]]
"""Returns a fresh iterable of the publications on each call."""


class Format(NamedTuple):
    label: str
    extension: str
    media_type: str
    write: Callable[[Repository, Works, str, IO[bytes]], None]


def selected(repo: Repository, actor: Actor, selection: Selection) -> Iterator[Publication]:
    found, after = selecting.page(repo, actor, selection, "")
    yield from found
    while after:
        found, after = selecting.page(repo, actor, selection, after)
        yield from found


def _json_lines(repo: Repository, works: Works, base_url: str, target: IO[bytes]) -> None:
    for work in works():
        target.write(_json_line(record_json.write_publication(work, base_url)))


def _json_line(record: record_json.Json) -> bytes:
    # Some programs end a line at these three, which JSON allows unescaped.
    line = msgspec.json.encode(record)
    for char in "\x85\u2028\u2029":
        line = line.replace(char.encode(), b"\\u%04x" % ord(char))
    return line + b"\n"


def _table(repo: Repository, works: Works, base_url: str) -> Iterable[table_writer.Cells]:
    tree = repo.units()
    rows = (record_table.cells(work, tree, base_url) for work in works())
    return chain([record_table.HEADINGS], rows)


def _csv(repo: Repository, works: Works, base_url: str, target: IO[bytes]) -> None:
    for line in table_writer.csv_lines(_table(repo, works, base_url)):
        target.write(line.encode())


def _xlsx(repo: Repository, works: Works, base_url: str, target: IO[bytes]) -> None:
    table_writer.write_xlsx(_table(repo, works, base_url), target)


def _citations(name: str, repo: Repository, works: Works, base_url: str, target: IO[bytes]) -> None:
    tree, now, today = repo.units(), repo.now(), repo.today()
    entries = (public_copy(work, None, tree, now, today) for work in works())
    for piece in citing.FORMATS[name].write(entries, repo.site(), base_url):
        target.write(piece.encode())


def _package(repo: Repository, works: Works, base_url: str, target: IO[bytes]) -> None:
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as zipped:
        with zipped.open("records.jsonl", "w", force_zip64=True) as member:
            for work in works():
                record = record_json.write_publication(work, base_url)
                for file in record["files"]:
                    file["path"] = f"files/{work.id}/{file['name']}"
                member.write(_json_line(record))
        for work in works():
            for file in work.files:
                info = zipfile.ZipInfo(f"files/{work.id}/{file.name}", work.updated.timetuple()[:6])
                with (
                    suppress(MissingFile),  # `lumbung check` reports it, and so does an import.
                    repo.files.open(original_key(file.sha256)) as source,
                    zipped.open(info, "w", force_zip64=True) as copy,
                ):
                    shutil.copyfileobj(source, copy)


FORMATS = {
    "xlsx": Format(N_("Excel workbook"), "xlsx", table_writer.XLSX, _xlsx),
    "csv": Format("CSV", "csv", table_writer.CSV, _csv),
    "jsonl": Format("JSON Lines", "jsonl", "application/jsonl", _json_lines),
    **{
        name: Format(each.label, each.extension, each.media_type, partial(_citations, name))
        for name, each in citing.FORMATS.items()
    },
    "zip": Format(N_("JSON Lines with the files, as a zip"), "zip", "application/zip", _package),
}
