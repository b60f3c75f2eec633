"""Faculties, departments and study programmes."""

from collections.abc import Iterator

from msgspec import Struct

from repo.domain.messages import N_
from repo.domain.record import Record
from repo.domain.text import fold

MAX_UNITS = 2_000
MAX_DEPTH = 5
LEVELS = {
    "faculty": N_("Faculty"),
    "department": N_("Department"),
    "programme": N_("Study programme"),
    "other": N_("Other unit"),
}


class Unit(Struct, kw_only=True, omit_defaults=True):
    id: str
    """Never changes: it is part of OAI-PMH set names and URLs."""
    name: str
    english_name: str = ""
    level: str = "other"
    code: str = ""
    """For a study programme, its PDDikti code."""
    parent: str = ""
    version: int = 0

    def name_in(self, language: str) -> str:
        return self.english_name if language == "en" and self.english_name else self.name


class UnitTree(Record, kw_only=True):
    """All units in one record, so that a change to the tree is one write and needs one read."""

    CACHED = True

    id: str = "units"
    units: dict[str, Unit] = {}

    def path(self, unit_id: str) -> list[Unit]:
        """The unit and those above it, top first; empty for an unknown unit."""
        path: list[Unit] = []
        while unit_id in self.units:
            path.insert(0, self.units[unit_id])
            unit_id = path[0].parent
        return path

    def path_ids(self, unit_id: str) -> list[str]:
        return [unit.id for unit in self.path(unit_id)]

    def children(self, parent: str = "") -> list[Unit]:
        below = (unit for unit in self.units.values() if unit.parent == parent)
        return sorted(below, key=lambda unit: fold(unit.name))

    def walk(self, parent: str = "", depth: int = 0) -> Iterator[tuple[int, Unit]]:
        """Every unit below `parent` with its depth, in reading order."""
        for unit in self.children(parent):
            yield depth, unit
            yield from self.walk(unit.id, depth + 1)

    def find(self, written: str) -> Unit | None:
        """The one unit with this id, code or name."""
        if written in self.units:
            return self.units[written]
        wanted = fold(written)
        matches = [
            unit
            for unit in self.units.values()
            if wanted in (fold(unit.name), fold(unit.english_name), fold(unit.code))
        ]
        return matches[0] if wanted and len(matches) == 1 else None
