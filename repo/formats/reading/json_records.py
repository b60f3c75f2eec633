"""Reads JSON Lines or a JSON array of Lumbung, EPrints or CSL records."""

import json
import re
from collections.abc import Iterator
from typing import IO, Any

import msgspec

from repo.domain.errors import Invalid
from repo.domain.identifiers import is_id
from repo.domain.messages import Message, message
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import DRAFT, STAGE_LABELS, Origin
from repo.formats import record_json
from repo.formats.reading import csl, decoding, eprints, values
from repo.formats.reading.rows import FileRef, Row, Source, bad_row, cell_mark
from repo.formats.reading.work_types import settle_type

_BLOCK = 1 << 16
# pandas writes a missing value as NaN, and the whole numbers in its column as 12.0.
_DECODER = json.JSONDecoder(
    strict=False, parse_constant=lambda _: None, parse_float=lambda text: text.removesuffix(".0")
)
_BETWEEN = re.compile(r"[\s,\[\]]*")
_STARTS = re.compile(r"""\s*(?:\[\s*[{\]]|\{\s*["}'])""")
_RECORD_LINE = re.compile(r'^(?:\{".*\}\s*$|\[\s*\{\s*")', re.MULTILINE)


def recognises(head: str) -> bool:
    return bool(_STARTS.match(head) or _RECORD_LINE.search(head[:4096]))


def read(source: Source) -> Iterator[Row]:
    start = decoding.head(source).lstrip()
    spread = re.search(r"(?m)\A\[|^\[\s*\{", start[:4096]) or re.match(r'\{\s*\n|\{.*\n\s+"', start)
    with decoding.open_text(source) as text:
        for number, record in _stream(text) if spread else _lines(text):
            if isinstance(record, Row):
                yield record
            elif not isinstance(record, dict):
                yield bad_row(number, message("A record must be a JSON object."))
            elif eprints.is_eprint(record):
                source.findings.recognised("EPrints JSON")
                yield eprints.read_record(record, number)
            elif csl.is_item(record):
                source.findings.recognised("CSL-JSON")
                yield csl.read_item(record, number)
            else:
                source.findings.recognised("JSON Lines")
                yield _own_row(source, record, number)


def _lines(text: IO[str]) -> Iterator[tuple[int, Any]]:
    for number, line in enumerate(decoding.lines(text), 1):
        if line := line.strip().removesuffix(","):
            try:
                yield number, _DECODER.decode(line)
            except (ValueError, RecursionError) as error:
                yield number, bad_row(number, _not_json(error), line)


def _stream(text: IO[str]) -> Iterator[tuple[int, Any]]:
    buffer, at, line = "", 0, 1
    while True:
        start = at + len(_BETWEEN.match(buffer, at)[0])  # type: ignore[index]
        try:
            record, end = _DECODER.raw_decode(buffer, start)
        except (ValueError, RecursionError) as error:
            more = text.read(max(_BLOCK, len(buffer) - at))
            if not more and start == len(buffer):
                return
            if not more or len(buffer) - start > decoding.MAX_RECORD_CHARACTERS:
                raise Invalid(_not_json(error)) from None
            buffer, at = buffer[at:] + more, 0
            continue
        line += buffer.count("\n", at, start)
        yield line, record
        line += buffer.count("\n", start, end)
        at = end


def _not_json(error: Exception) -> Message:
    cause = error.msg if isinstance(error, json.JSONDecodeError) else type(error).__name__
    return message("This is not valid JSON: %(cause)s.", cause=cause)


def _own_row(source: Source, record: dict[str, Any], number: int) -> Row:
    try:
        row = Row(number=number, metadata=record_json.read_metadata(record))
        if is_id(_text(record, "id")):
            fields = (name for name in Metadata.__struct_fields__ if record.get(name))
            row.cells = {name: cell_mark(record[name]) for name in fields}
        row.local_id = record_json.read_local_id(record)
        row.origin = msgspec.convert(record.get("origin"), Origin | None)
        listed = record.get("files") or []
        row.files = [
            _file(row, each) for each in (listed if isinstance(listed, list) else [listed])
        ]
    except (Invalid, msgspec.ValidationError, UnicodeError) as error:
        cause = str(error).removeprefix("Some fields need correcting. ").rstrip(".")
        reason = message("This record cannot be read: %(cause)s.", cause=cause)
        return bad_row(number, reason, str(record.get("title", "")))
    for name in record_json.unknown_fields(record):
        if name not in ("access", "embargo_until"):
            source.findings.note(message("The field “%(name)s” is not known.", name=name))
    _read_envelope(row, record)
    metadata = row.metadata
    if metadata.unit:
        row.unit_names, metadata.unit = [metadata.unit], ""
    settle_type(row, [metadata.type] if metadata.type else [])
    if metadata.date:
        written = metadata.date
        metadata.date, warning = values.read_date(written, source.options.day_first)
        if warning:
            row.warnings.append(warning)
            metadata.staff_notes = "; ".join(
                filter(None, [metadata.staff_notes, f"date: {written}"])
            )
    return row


def _read_envelope(row: Row, record: dict[str, Any]) -> None:
    key, status = _text(record, "id"), _text(record, "status")
    if is_id(key) and (status or not key.isdigit()):
        row.id = key
        version = _text(record, "version")
        row.version = int(version) if re.fullmatch(r"[0-9]{1,15}", version) else None
    else:
        row.clue = key
    row.stage = DRAFT if record.get("stage") == DRAFT else status if status in STAGE_LABELS else ""
    row.embargo_until, closed = values.read_embargo(
        _text(record, "embargo_until"), None, row.warnings
    )
    row.access = closed or values.read_access(_text(record, "access"), row.warnings)


def _file(row: Row, written: Any) -> FileRef:
    file = written if isinstance(written, dict) else {"name": written}
    name = _text(file, "name")
    until, closed = values.read_embargo(_text(file, "embargo_until"), None, row.warnings)
    return FileRef(
        name,
        [path for path in (_text(file, "path"), name) if path],
        url=_text(file, "url"),
        sha256=_text(file, "sha256"),
        label=_text(file, "label"),
        access=closed or values.read_access(_text(file, "access"), row.warnings),
        units=msgspec.convert(file.get("units") or [], list[str]),
        embargo_until=until,
    )


def _text(record: dict[str, Any], name: str) -> str:
    value = record.get(name)
    return "" if value is None else str(value)
