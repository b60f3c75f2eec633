"""The shared parser for line-tagged formats: RIS, EndNote, PubMed and Web of Science."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from repo.domain.messages import message
from repo.formats.reading import decoding
from repo.formats.reading.rows import Source

Tags = dict[str, list[str]]
IN_ORDER = "*"
_MAX_UNREAD = 60


class Syntax(NamedTuple):
    line: re.Pattern[str]
    """Captures the tag and the text of a line that starts a value."""
    first: str
    last: str = ""
    listed: Collection[str] = ()
    """The tags whose continuation lines are separate values."""
    blank_ends: bool = False
    """Whether an empty line ends a record that began without its first tag."""
    in_order: Collection[str] = ()
    """Tags whose order matters. They are collected under `IN_ORDER`, as "TAG value"."""


def records(source: Source, syntax: Syntax) -> Iterator[tuple[int, Tags]]:
    """Yield each record's starting line number and its values by tag."""
    tags: Tags = {}
    first, size, last, gap = 0, 0, "", False
    with decoding.open_text(source) as text:
        for number, line in enumerate(decoding.lines(text), 1):
            found = syntax.line.match(line)
            tag = found[1] if found else ""
            again = syntax.blank_ends and gap and tag == next(iter(tags), None)
            if tag and (tag in (syntax.first, syntax.last) or (again and len(tags) > 1)):
                if tags:
                    yield first, tags
                tags, size, last = {}, 0, ""
            size, gap = size + len(line), line.isspace()
            if size > decoding.MAX_RECORD_CHARACTERS:
                raise decoding.too_long()
            if found and tag != syntax.last:
                first, last, value = first if tags else number, tag, (found[2] or "").strip()
                if tag in syntax.in_order:
                    last, value = IN_ORDER, f"{tag} {value}"
                tags.setdefault(last, []).append(value)
            elif last in syntax.listed:
                tags[last] += filter(None, [line.strip()])
            elif last:
                tags[last][-1] += "\n" + line.strip()
    if tags:
        yield first, tags


def first(tags: Tags, *names: str) -> str:
    return next((text.strip() for name in names for text in tags.get(name, ()) if text.strip()), "")


def by_tag(fields: Mapping[str, str]) -> dict[str, str]:
    """Invert a mapping of fields to space-separated tags into one of tags to fields."""
    return {tag: field for field, tags in fields.items() for tag in tags.split()}


class Unread:
    """Collects the unknown tags or fields of a file, to report them once."""

    def __init__(self, source: Source, known: Collection[str]) -> None:
        self._source, self._known, self._met = source, frozenset(known), set[str]()

    def add(self, names: Collection[str]) -> None:
        if len(self._met) < _MAX_UNREAD:
            self._met.update(name for name in names if name not in self._known)

    def report(self) -> None:
        if self._met:
            names = ", ".join(sorted(self._met))
            self._source.findings.note(message("Fields left out: %(names)s.", names=names))
