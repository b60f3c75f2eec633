"""Extracts supervisors and examiners from a cover or an approval page.

Each name is matched to the role label beside, above or below it.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from repo.documents.extraction.layout import Line
from repo.documents.extraction.lecturers import (
    EXAMINER,
    EXAMINING,
    OFFICE,
    OTHER_GUIDE,
    STAFF_NUMBER,
    SUPERVISING,
    SUPERVISOR,
    lecturer_in,
    lecturers_in,
)
from repo.domain.errors import Invalid
from repo.domain.identifiers import parse_nidn
from repo.domain.names import is_degree
from repo.domain.text import fold
from repo.domain.works.metadata import Agent

_SEAT = r"ketua|anggota|sekretaris|chair(?:man|person)?|members?|secretary"
_BODY = r"susunan|dewan|tim|komisi|panitia|majelis|board of"
_ORDINAL = r"[1-5]|[Il]{1,3}|IV|utama|pendamping|pertama|kedua|ketiga|satu|dua|first|second|main"
_GUIDED = r"supervised by|under the (?:supervision|guidance) of|dibimbing|di ?bawah bimbingan"
_QUALIFIER = (
    rf"{_SEAT}|{_BODY}|{_ORDINAL}|nama|dosen|asisten|pembantu|materi|teknik|teknis|metodologi|ahli|"
    r"skripsi|tesis|disertasi|tugas akhir|proyek akhir|ta|pkl|kti|sidang|ujian|merangkap|sekaligus|"
    r"luar|tamu|bidang|thesis|internal|external|oleh|disetujui|menyetujui|ko|co"
)
_LABEL = re.compile(
    rf"(?:\d[.)] ?|\()?(?:(?:{_QUALIFIER})\b[ /,-]*)*(?:{SUPERVISING}|{_GUIDED}|{EXAMINING})"
    rf"(?:[ /(,-]*(?:{_QUALIFIER}|{SUPERVISING}|{EXAMINING}|{OTHER_GUIDE})\b(?!\.\w))*\b[ ,.)]*:?",
    re.I,
)
_SEAT_LABEL = re.compile(
    rf"(?:\d[.)] ?)?(?:{_SEAT}|nama)(?: (?:sidang|[1-3]|I{{1,3}}))?\b[ ,]*:?", re.I
)
_PRESIDING = re.compile(r"(?:\d[.)] ?)?(?:ketua sidang|sekretaris)\b", re.I)
_FILLER = re.compile(rf"(?:\(?(?:{_ORDINAL}|tanda tangan|ttd|no|nama|jabatan|tanggal)\b\W*)+", re.I)
_NIDN = re.compile(r"\b(?:NID[NK]|NUPTK)\W{0,4}(\d[\d .-]{8,22}\d)", re.I)
_REACH = 260


class _Label(NamedTuple):
    role: str
    """Empty for an academic tutor or a workplace mentor."""
    cell: Line
    numbered: bool
    heads_group: bool


class Signatures(NamedTuple):
    agents: list[Agent]
    missing: bool
    """Whether a supervisor's label has no name that could be read."""


def read_signatures(lines: list[Line], doubts: frozenset[str]) -> Signatures:
    sheet = _Sheet(lines)
    found: dict[tuple[str, str], Agent] = {}
    served = set()
    for cell, text in sheet.names.items():
        label = sheet.label_of(cell)
        for lecturer in lecturers_in(text) if label and label.role else []:
            assert label is not None
            misread = any(fold(word) in fold(lecturer.name).split() for word in doubts)
            if not misread and (lecturer.titled or sheet.vouches_for(cell, label, lecturer.name)):
                agent = Agent(lecturer.name, role=label.role, nidn=sheet.nidn_of(cell))
                found.setdefault((label.role, agent.name.lower()), agent)
                served.add(label.cell)
    wanted = [x.cell for x in sheet.labels.values() if x.role == SUPERVISOR and x.numbered]
    return Signatures(list(found.values()), not served.issuperset(wanted))


class _Sheet:
    def __init__(self, lines: list[Line]) -> None:
        cells = [piece for line in lines for cell in line.cells for piece in _pieces(cell)]
        cells = [cell for cell in cells if sum(map(str.isalnum, cell.text)) > 2]
        self.cells = sorted(cells, key=lambda cell: (round(cell.y / 4), cell.left))[:200]
        self.labels: dict[Line, _Label] = {}
        self.names: dict[Line, str] = {}
        self._tails: set[Line] = set()
        for cell in self.cells:
            self._sort_out(cell)
        single = [label for label in self.labels.values() if not label.heads_group]
        self._labels_stand_under = bool(single) and self._is_under_a_name(single[0].cell)

    def _sort_out(self, cell: Line) -> None:
        label = _LABEL.match(cell.text)
        lead = label or _SEAT_LABEL.match(cell.text)
        text = cell.text[lead.end() if lead else 0 :].strip()
        after = None if lead else re.search(r" \(?(?=Ketua|Anggota|Pembimbing|Penguji)", text)
        if after and (label := _LABEL.fullmatch(text[after.end() :])):
            text = text[: after.start()]
        named = cell not in self._tails and lecturers_in(text)
        if label and (named or not re.search(r"\w", text)):
            self.labels[cell] = _label(label[0], cell)
        if named:
            self.names[cell] = self._with_tail(cell, text)

    def _with_tail(self, cell: Line, text: str) -> str:
        """Append the next line if a long name wraps before its degrees."""
        near = [
            x for x in self.cells if 0.5 < (x.y - cell.y) / cell.size < 2.1 and _shared(cell, x)
        ]
        if "," in text or not near or _LABEL.match(near[0].text) or not near[0].text[0].isalpha():
            return text
        head, tail, whole = (lecturer_in(x) for x in (text, near[0].text, f"{text} {near[0].text}"))
        unfinished = head and text.lower().endswith(head.name.lower())
        if unfinished and tail and whole and tail.titled and near[0].text.startswith(tail.name):
            self._tails.add(near[0])
            return f"{text} {near[0].text}"
        return text

    def label_of(self, name: Line) -> _Label | None:
        if name in self.labels:
            return self.labels[name]
        row = [cell for cell in self.cells if abs(cell.y - name.y) < 0.7 * name.size]
        left = [cell for cell in row if cell.left < name.left][-1:]
        if left and left[0] in self.labels and left[0] not in self.names:
            return self.labels[left[0]]
        if left and name.text.startswith(":") and not _SEAT_LABEL.fullmatch(left[0].text):
            return None
        right = [cell for cell in row if cell.left > name.left]
        if right and right[0] in self.labels and not any(cell in self.names for cell in right):
            return self.labels[right[0]]
        if self._holds_office(name, left + right[:1]):
            return None
        if label := self._label_by_number(name):
            return label
        if self._labels_stand_under and (below := self._next(name, 1)) in self.labels:
            return self.labels[below] if below and below.y - name.y < 4 * name.size else None
        label = self._label_above(name)
        seats = [*left, self._next(name, -1)]
        presides = any(seat and _PRESIDING.match(seat.text) for seat in seats)
        return None if presides and label and label.role == SUPERVISOR else label

    def _holds_office(self, name: Line, beside: list[Line]) -> bool:
        """Whether the caption beside or directly under the name is an office, such as dean or
        chair.
        """
        captions = [x for x in beside if OFFICE.match(x.text) and not self._captions_another(x)]
        below = self._next(name, 1)
        if below and OFFICE.match(below.text) and not self._heads_a_name(below):
            captions += [below] if below.y - name.y < 3 * name.size else []
        return bool(captions)

    def _captions_another(self, caption: Line) -> bool:
        return self._heads_a_name(caption) or self._next(caption, -1) in self.names

    def _heads_a_name(self, caption: Line) -> bool:
        """Whether the caption belongs to the name below it, which has no caption of its own."""
        column = (x for x in self._column(caption, 1) if x in self.names or x in self.labels)
        name = next(column, None)
        if name is None or name not in self.names or name in self.labels:
            return False
        below = self._next(name, 1)
        return not (below and OFFICE.match(below.text) and below.y - name.y < 3 * name.size)

    def _label_by_number(self, name: Line) -> _Label | None:
        """Find a bracketed label under the signature, on the same row as the staff number."""
        row = [cell for cell in self.cells if 0.7 < (cell.y - name.y) / name.size < 1.8]
        fits = len(row) == 2 and STAFF_NUMBER.match(row[0].text) and row[1].text.startswith("(")
        return self.labels.get(row[1]) if fits and _shared(row[0], name) else None

    def _label_above(self, name: Line) -> _Label | None:
        is_first = True
        for cell in self._column(name, -1):
            if name.y - cell.y > _REACH:
                break
            if label := self.labels.get(cell):
                taken = not is_first or cell in self.names or self._has_name_beside(cell)
                one_each = label.role == SUPERVISOR and label.numbered and taken
                return (
                    None
                    if one_each or (self._labels_stand_under and not label.heads_group)
                    else label
                )
            if cell in self.names:
                is_first = False
            elif not (self._is_filler(cell) or _SEAT_LABEL.fullmatch(cell.text)):
                break
        return None

    def _has_name_beside(self, label: Line) -> bool:
        return any(abs(name.y - label.y) < 0.7 * label.size for name in self.names)

    def _column(self, start: Line, direction: int) -> Iterator[Line]:
        """Yield the cells above (-1) or below (1) `start`, nearest first.

        A heading that is alone in its row counts for every column.
        """
        rest = [x for x in self.cells[::direction] if direction * (x.y - start.y) > 0.7 * x.size]
        while rest:
            row = [cell for cell in rest if abs(cell.y - rest[0].y) < 0.5 * rest[0].size]
            rest = [cell for cell in rest if cell not in row]
            nearest = max(row, key=lambda cell: _shared(cell, start))
            label = self.labels.get(nearest)
            spans = (
                label.heads_group if label else re.match("(?i)menge(?:tahui|sahkan)", nearest.text)
            )
            if _shared(nearest, start) or (spans and len(row) == 1):
                yield nearest

    def _next(self, start: Line, direction: int) -> Line | None:
        return next((x for x in self._column(start, direction) if not self._is_filler(x)), None)

    def _is_filler(self, cell: Line) -> bool:
        return bool(
            cell in self._tails
            or STAFF_NUMBER.match(cell.text)
            or _FILLER.fullmatch(cell.text)
            or not re.search(r"[^\W\d]{2}", cell.text)
            or is_degree(cell.text.split(",")[0].strip("() "))
        )

    def _is_under_a_name(self, label: Line) -> bool:
        above = self._next(label, -1)
        if above not in self.names or above is None or self._has_name_beside(label):
            return False
        titled = all(each.titled for each in lecturers_in(self.names[above]))
        return titled and label.y - above.y < 4 * label.size

    def vouches_for(self, cell: Line, label: _Label, name: str) -> bool:
        """Whether to accept a name without degrees: it is by its label or has a staff number."""
        below = next(self._column(cell, 1), None)
        numbered = below is not None and STAFF_NUMBER.match(below.text) and "NRP" not in below.text
        distance = abs(cell.y - label.cell.y) / cell.size
        stated = distance < 0.7 and ":" in label.cell.text + cell.text
        return bool(numbered or stated or (distance < 2.2 and " " in name and name in cell.text))

    def nidn_of(self, name: Line) -> str:
        near = [x for x in self._column(name, 1) if x.y - name.y < 3.6 * name.size]
        for cell in [name, *near] if len(lecturers_in(self.names[name])) == 1 else []:
            if cell is not name and not self._is_filler(cell):
                break
            if len(numbers := _NIDN.findall(cell.text)) == 1:
                with suppress(Invalid):
                    return parse_nidn(numbers[0])
        return ""


def _label(text: str, cell: Line) -> _Label:
    def has(words: str) -> bool:
        return bool(re.search(rf"\b(?:{words})", text, re.I))

    role = "" if has(OTHER_GUIDE) else SUPERVISOR if has(f"{SUPERVISING}|{_GUIDED}") else EXAMINER
    if has(r"luar (?:komisi |tim )?pembimbing"):
        role = EXAMINER
    numbered = bool(re.search(rf"[a-z] ?(?:{_ORDINAL})\W*$", text, re.I))
    several = len(re.findall(SUPERVISING, text, re.I)) > 1
    return _Label(role, cell, numbered and not several, has(_BODY) and not has(_SEAT))


def _shared(one: Line, other: Line) -> float:
    return max(0, min(one.right, other.right) - max(one.left, other.left))


def _pieces(cell: Line) -> list[Line]:
    """Split a cell that holds two long names, printed too close together to be separate cells."""
    texts = cell.marked.split(" | ")
    if len(texts) != 2 or not all((each := lecturer_in(text)) and each.titled for text in texts):
        return [cell]
    middle = cell.left + cell.width * len(texts[0]) / len(cell.text)
    return [replace(cell, text=texts[0], right=middle), replace(cell, text=texts[1], left=middle)]
