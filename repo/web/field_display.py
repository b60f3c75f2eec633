"""Formats a record's fields as display text, for detail tables and for diffs of two versions."""

from collections.abc import Container
from typing import NamedTuple

from repo.domain.files import ACCESS_LABELS, Attachment
from repo.domain.languages import LANGUAGES
from repo.domain.lecturers.venue_ranking import STANDING_CHOICES
from repo.domain.messages import N_, message
from repo.domain.site.units import UnitTree
from repo.domain.works.changes import PRESENCE, successors
from repo.domain.works.metadata import FIELD_LABELS, Agent, Metadata, Translation
from repo.domain.works.publication import Content
from repo.domain.works.vocabulary import CONTRIBUTOR_ROLES, TYPES, VERSIONS
from repo.domain.works.word_diff import Piece, word_difference
from repo.web import current
from repo.web.hooks.language import language, translate
from repo.web.hooks.templating import day, size

_LABELLED = {
    "type": {key: kind.label for key, kind in TYPES.items()},
    "language": LANGUAGES,
    "manuscript": VERSIONS,
    **STANDING_CHOICES,
}
_ASPECT_LABELS = {
    PRESENCE: N_("Whether it stays"),
    "bytes": N_("Its content"),
    "name": N_("Name"),
    "label": N_("Part"),
    "access": N_("Who may read it"),
    "embargo": N_("Closed until"),
}


class Change(NamedTuple):
    label: str
    pieces: list[Piece]


class Choice(NamedTuple):
    """One merge conflict, with the work's current value and the revision's proposed value."""

    part: str
    label: str
    current: list[Piece]
    proposed: list[Piece]


def field_texts(
    metadata: Metadata, units: UnitTree, leave_out: Container[str] = ()
) -> dict[str, str]:
    """Each field that has a value; a list has one item on a line."""
    return {
        name: _field_text(name, value, units)
        for name in FIELD_LABELS
        if (value := getattr(metadata, name)) and name not in leave_out
    }


def changes(before: Content, after: Content, units: UnitTree) -> list[Change]:
    labels = {**FIELD_LABELS, "files": N_("Files")}
    old, new = (
        {
            **field_texts(content.metadata, units),
            "files": "\n".join(_file_text(file, units) for file in content.files),
        }
        for content in (before, after)
    )
    return [
        Change(label, word_difference(old.get(name, ""), new.get(name, "")))
        for name, label in labels.items()
        if old.get(name, "") != new.get(name, "")
    ]


def choices(current: Content, proposed: Content, parts: list[str], units: UnitTree) -> list[Choice]:
    found = []
    for part in parts:
        aspect, _, name = part.partition(":")
        if name:
            label = f"{name}: {translate(_ASPECT_LABELS[aspect])}"
            old, new = (_aspect_text(each, units) for each in _files(current, proposed, name))
        else:
            label = translate(FIELD_LABELS[part])
            old, new = (
                field_texts(each.metadata, units).get(part, "") for each in (current, proposed)
            )
        pieces = word_difference(old, new)
        sides = ([each for each in pieces if each.kind != kind] for kind in ("added", "removed"))
        found.append(Choice(part, label, *sides))
    return found


def _files(current: Content, proposed: Content, name: str) -> list[Attachment | None]:
    """Return the current and proposed versions of the file that a conflict names."""
    new = next((file for file in proposed.files if file.name == name), None)
    if new:
        return [successors(proposed.files, current.files).get(name), new]
    return [next((file for file in current.files if file.name == name), None), None]


def _aspect_text(file: Attachment | None, units: UnitTree) -> str:
    return _file_text(file, units) if file else ""


def _field_text(name: str, value: str | list[str | Agent | Translation], units: UnitTree) -> str:
    if isinstance(value, list):
        return "\n".join(map(_item_text, value))
    if name in _LABELLED:
        return translate(_LABELLED[name].get(value, value))
    if name == "date":
        return day(value)
    if name == "unit":
        return " › ".join(unit.name_in(language()) for unit in units.path(value))
    return current.repo().site().licence_name(value) if name == "license" else value


def _item_text(item: str | Agent | Translation) -> str:
    if isinstance(item, str):
        return item
    if isinstance(item, Translation):
        name = translate(LANGUAGES.get(item.language, item.language))
        return f"{name}: {item.text}" if name else item.text
    details = [
        item.with_degrees,
        translate(N_("Organisation")) if item.organisation else "",
        translate(CONTRIBUTOR_ROLES[item.role]) if item.role in CONTRIBUTOR_ROLES else "",
        translate(N_("Corresponding author")) if item.corresponding else "",
        translate(N_("Student")) if item.student else "",
        item.affiliation,
        item.contact,
        item.orcid and f"ORCID {item.orcid}",
        item.nidn and f"NIDN {item.nidn}",
        item.nim and f"NIM {item.nim}",
    ]
    return " · ".join(filter(None, details))


def _file_text(file: Attachment, units: UnitTree) -> str:
    until = file.embargo_until
    details = [
        file.name,
        file.label and translate(file.label),
        size(file.size),
        file.sha256[:8],
        translate(ACCESS_LABELS[file.access]),
        *(units.units[unit].name_in(language()) for unit in file.units if unit in units.units),
        translate(message("Closed until %(day)s", day=day(until))) if until else "",
    ]
    return " · ".join(filter(None, details))
