"""Reads DSpace's Simple Archive Format: a folder per item, described by its `dublin_core.xml`."""

import posixpath
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from repo.domain.errors import Invalid
from repo.domain.files import Access
from repo.domain.messages import message
from repo.formats.reading import columns, decoding, values, xml_items
from repo.formats.reading.builder import RowBuilder
from repo.formats.reading.packages import Package
from repo.formats.reading.rows import FileRef, Row, Source, bad_row

LABEL = "DSpace Simple Archive Format"
DESCRIPTION = "dublin_core.xml"


def read(source: Source) -> Iterator[Row]:
    """Read a single `dublin_core.xml` that is not in a package."""
    source.findings.recognised(LABEL)
    builder = RowBuilder(1, source.options.day_first)
    _add_values(builder, source)
    yield builder.finish()


def read_package(source: Source, package: Package) -> Iterator[Row]:
    source.findings.recognised(LABEL)
    folders: dict[str, dict[str, Source]] = {}
    for path in package.sizes:
        folder, name = posixpath.split(path)
        if name in (DESCRIPTION, "contents", "handle") or _is_other_schema(name):
            member = replace(source, name=path, open=partial(package.open, path))
            folders.setdefault(folder, {})[name] = member
    items = [(folder, members) for folder, members in folders.items() if DESCRIPTION in members]
    for number, (folder, members) in enumerate(items, 1):
        try:
            row = _item(RowBuilder(number, source.options.day_first), folder, members)
        except Invalid as error:
            row = bad_row(number, error.reason)
        row.place = folder
        if row.files and source.options.access is None:
            source.findings.note(
                message(
                    "DSpace does not export who may read a file. Files that state no access "
                    "will be public, unless you choose another access for this import."
                )
            )
        yield row


def _is_other_schema(name: str) -> bool:
    return name.startswith("metadata_") and name.endswith(".xml")


def _item(builder: RowBuilder, folder: str, members: dict[str, Source]) -> Row:
    if "handle" in members:
        handle = decoding.head(members["handle"]).strip()
        builder.add("handle", handle and f"hdl:{handle}")
        builder.metadata.identifiers.clear()
    for name, member in members.items():
        if name.endswith(".xml"):
            _add_values(builder, member)
    if "contents" in members:
        for line in decoding.head(members["contents"]).splitlines():
            _add_file(builder.row, folder, line)
    return builder.finish()


def _add_values(builder: RowBuilder, source: Source) -> None:
    decoding.note_encoding(source)
    for value in xml_items.items(source, "dcvalue"):
        field = columns.dspace_field(f"{value.get('element')}.{value.get('qualifier') or 'none'}")
        text = "".join(value.itertext())
        if field in ("nim", "supervisor_nidn"):
            _add_number(builder, field, text)
        elif field:
            builder.add(field, text, columns.language_of(value.get("language") or ""))


def _add_number(builder: RowBuilder, field: str, text: str) -> None:
    """Give a NIM or NIDN to the next person without one: numbers are in the order of the names."""
    supervisors = [each for each in builder.metadata.contributors if each.role == "supervisor"]
    agents, detail = (builder.metadata.creators, "nim") if field == "nim" else (supervisors, "nidn")
    if waiting := [agent for agent in agents if not getattr(agent, detail)]:
        setattr(waiting[0], detail, text)


def _add_file(row: Row, folder: str, line: str) -> None:
    name, *rest = (part.strip() for part in line.split("\t"))
    settings = {key: value for key, _, value in (part.partition(":") for part in rest)}
    # The other bundles hold licences, thumbnails and extracted text.
    if not name or settings.get("bundle", "ORIGINAL") != "ORIGINAL":
        return
    file = FileRef(name, [posixpath.join(folder, name)], label=settings.get("description", ""))
    readers = [part for part in rest if part.startswith("permissions:-r")]
    if any("anonymous" in part.lower() for part in readers):
        file.access = Access.PUBLIC
    elif readers:
        file.access = values.read_access(readers[0].partition("-r")[2].strip(" '"), row.warnings)
    row.files.append(file)
