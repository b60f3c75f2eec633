"""Maps each column of a table to a field, using its heading, its neighbours and its values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from repo.domain.identifiers import is_id
from repo.domain.messages import message
from repo.domain.text import clean_line, fold
from repo.domain.works.vocabulary import THESES
from repo.formats.reading import columns, dialects, values
from repo.formats.reading.rows import Source
from repo.formats.reading.tables import Cells, heading_at
from repo.formats.reading.work_types import type_named

AGENT_DETAILS = ("affiliation", "contact", "orcid", "nidn", "nim")
DETAILS = frozenset([*AGENT_DETAILS, "supervisor_nidn"])
NAMES = columns.PEOPLE | {"family_name"}
TITLES = frozenset(["title", "other_titles", "spare_title"])
_PUBLISHED = frozenset(["journal", "container", "numbering", "conference", "doi", "volume", "isbn"])
_RESEARCH = re.compile(r"\b(?:penelitian|pkm|ppm|pengabdian|kegiatan|artikel|publikasi|buku)\b")
_SERIAL = re.compile(r"no|nomor|nomer|number|(?:no|nomor) urut|num|")
_TICKS = frozenset("√✓✔☑vVxXü")
_KINDS = {
    "student": re.compile(r"\b(?:mahasiswa|mhs|student|nim|npm)\b"),
    "lecturer": re.compile(r"\b(?:dosen|lecturer|dtps|nidn)\b"),
    "list": re.compile(
        r"^(?:nama |tim )?(?:penulis|pengarang|authors?|creators?)(?: s| pertama)?$|^first author$"
    ),
    "bare": re.compile(r"^(?:nama|name)(?: lengkap)?$"),
}
_RANKS = {
    word: rank
    for rank, words in {
        1: "i utama pertama satu ketua first promotor",
        2: "ii kedua dua",
        3: "iii ketiga",
        4: "iv",
        100: "pendamping anggota member lain lainnya tambahan other co ko kopromotor",
    }.items()
    for word in words.split()
}


@dataclass
class Column:
    at: int
    heading: str
    field: str
    language: str = ""
    chosen: bool = False
    """Whether the user or the export's dialect set the field explicitly."""
    literal: bool = False
    """Whether the column comes from our own export, so that its values are taken literally."""
    tick: str = ""
    """What a tick in this column stands for."""
    kind: str = ""
    rank: int = 0
    """For columns of people: `kind` is a key of `_KINDS`, and `rank` the order within a role."""
    owners: Sequence[int] = ()
    """For a detail such as a NIM, the indexes of the name columns that it belongs to."""


def score(source: Source, cells: list[str]) -> int:
    keys = [dialects.key(cell) for cell in cells if len(cell) < 100]
    dialect = dialects.of(keys)
    own = dialect.fields_of(keys) if dialect else {}
    chosen = sum(cell in source.options.columns for cell in cells)
    return columns.score(cells) + chosen + sum(bool(own.get(key)) for key in keys)


class Layout:
    def __init__(self, source: Source, header: Cells, sample: Sequence[Cells]) -> None:
        self.header, self._sample = header, sample
        lowered = [clean_line(cell).lower() for cell in header.values]
        keys = [dialects.key(heading[:200]) for heading in lowered]
        self.places = {key: at for at, key in reversed(list(enumerate(keys)))}
        self.dialect = dialects.of(keys)
        self.dspace = columns.is_dspace(lowered)
        ids = self._values(self.places["id"]) if "id" in self.places else []
        self.exported = {"id", "local_id", "status"} <= set(lowered) or any(map(is_own_id, ids))
        own = self.dialect.fields_of(keys) if self.dialect else {}
        width = max(len(row.values) for row in [header, *sample])
        self.columns = [self._column(source, at, own) for at in range(width)]
        self.serial = self._find_serial()
        self._settle_neighbours()
        self._settle_titles()
        self._settle_lecturers(source)
        self._settle_owners()
        self.titles = [each.at for each in self.having(TITLES)]
        self.used = self._in_reading_order()

    def having(self, fields: frozenset[str] | set[str]) -> list[Column]:
        return [column for column in self.columns if column.field in fields]

    @property
    def is_readable(self) -> bool:
        """Whether the sheet has titles, or has keys, which are enough to update existing works."""
        keyed = self.exported or self.having({"local_id"})
        return bool(self.titles or (keyed and len(self.used) > 1))

    @property
    def title_heading(self) -> str:
        return " ".join(each.heading for each in self.having({"title"})[:1])

    @property
    def has_a_row_for_each_person(self) -> bool:
        people = self.having({"creators"})
        students = self.having({"nim"}) or any(each.kind == "student" for each in people)
        return not self.exported and bool(students or self.repeating)

    @property
    def repeating(self) -> list[int]:
        """In a sheet that also lists all authors, the columns that name the row's own person."""
        people = self.having({"creators"})
        if not any(each.kind == "list" for each in people):
            return []
        return [each.at for each in people if each.kind not in ("", "list") and not each.rank]

    def _values(self, at: int) -> list[str]:
        return [row.at(at) for row in self._sample if row.at(at)]

    def _column(self, source: Source, at: int, own: dict[str, str]) -> Column:
        heading = heading_at(self.header, at)
        field, language = columns.meaning(clean_line(self.header.at(at)))
        if self.dialect and re.fullmatch(r"\w+(?:\.\w+)+", heading):
            field = ""  # The dotted heading only looks like a DSpace field.
        stated = source.options.columns.get(heading, own.get(dialects.key(heading)))
        column = Column(at, heading, field if stated is None else stated, language)
        column.chosen = stated is not None
        column.literal = self.exported and heading == column.field
        if column.literal:
            return column
        column.kind, column.rank = _kind_and_rank(columns.owner_of(heading) or heading)
        cells = set(self._values(at)) - {"-"}
        if cells and cells <= _TICKS and not self.dspace:
            self._settle_ticks(column)
        return column

    def _settle_ticks(self, column: Column) -> None:
        """Map a column of ticks. Forms have one per year or type, and tick the one that applies."""
        if year := re.search(r"\b(?:19|20)\d\d$", column.heading):
            meant, tick = "year", year[0]
        else:
            tick = re.sub(r"(?i)^(?:jenis|tipe|type)(?: publikasi| karya)? ", "", column.heading)
            meant = "type" if type_named(tick) and not tick.lower().startswith("judul") else ""
        if meant and (not column.chosen or column.field == meant):
            column.field, column.tick = meant, tick

    def _find_serial(self) -> int | None:
        """Find the row number column. It comes first, and "Nomor" there does not mean the issue."""
        first = next((each for each in self.columns if self.header.at(each.at)), None)
        if first is None or first.chosen or not _SERIAL.fullmatch(fold(first.heading)):
            return None
        numbers = [cell.rstrip(".") for cell in self._values(first.at)]
        if first.field and self.having({"volume"}) and len(set(numbers)) < len(numbers):
            return None
        first.field = ""
        return first.at

    def _settle_neighbours(self) -> None:
        numbered = self.having({"volume", "issue", "pages", "first_page", "issn"})
        named = self.having({"journal", "container"})
        for before, column in zip([None, *self.columns], self.columns, strict=False):
            words = fold(column.heading)
            if column.chosen or column.literal or self.dspace:
                continue
            if words == "no" and before and before.field == "volume":
                column.field = "issue"
            elif words in ("source", "sumber") and numbered and not named:
                column.field = "container"
            elif words == "edisi" and named and not self.having({"isbn"}):
                column.field = "numbering" if not self.having({"volume"}) else "issue"
            elif words in ("kategori", "category", "kategori publikasi", "tingkat"):
                cells = self._values(column.at)
                if cells and all(map(type_named, cells)) and not self.having({"type"}):
                    column.field = "type"

    def _settle_titles(self) -> None:
        titles = self.having({"title"})
        for column in titles if len(titles) > 1 else ():
            if re.search(r"\bbuku\b", fold(column.heading)) and not column.chosen:
                column.field = "book_title"
        if not self.having({"title"}):
            for column in (titles or self.having({"spare_title"}))[:1]:
                column.field = "title"

    def _settle_lecturers(self, source: Source) -> None:
        """Map lecturer columns to supervisors in a list of theses. Otherwise they stay authors."""
        people = self.having({"creators"})
        lecturers = [each for each in people if each.kind == "lecturer" and not each.chosen]
        students = any(each.kind == "student" for each in people) or (
            self.having({"nim"}) and len(people) > len(lecturers)
        )
        research = self.having(_PUBLISHED) or _RESEARCH.search(fold(self.title_heading))
        if values.names_a_thesis(self.title_heading.replace("_", " ")) or (
            (students or source.options.type in THESES) and not research
        ):
            for column in lecturers:
                # If the supervisors have their own column, this lecturer is someone else.
                column.field = "" if self._supervisors_besides(lecturers) else "supervisors"
                if column.field:
                    source.findings.note(
                        message(
                            "“%(name)s” was taken to hold the supervisors, as this is a list of "
                            "students' works.",
                            name=column.heading,
                        )
                    )
        elif lecturers and lecturers == people and not research:
            source.findings.note(
                message(
                    "“%(name)s” was taken to hold the authors. If these lecturers supervised the "
                    "works, choose “Thesis supervisors” for that column.",
                    name=lecturers[0].heading,
                )
            )

    def _supervisors_besides(self, lecturers: list[Column]) -> bool:
        return any(each not in lecturers for each in self.having({"supervisors"}))

    def _settle_owners(self) -> None:
        people = sorted(self.having(NAMES), key=_order)
        for column in self.having(DETAILS | {"given_name"}):
            fitting = self._fitting(column, people)
            alike = [
                each
                for each in self.having({column.field})
                if self._fitting(each, people) == fitting
            ]
            if len(alike) > 1 and len(fitting) > 1:
                by_place = sorted(fitting, key=lambda each: each.at)
                before = [each for each in by_place if each.at < column.at] or by_place[:1]
                ranked = [each for each in fitting if column.rank and each.rank == column.rank]
                paired = by_place[alike.index(column) :] if len(alike) == len(fitting) else []
                fitting = (ranked or paired or before[-1:])[:1]
            column.owners = [each.at for each in fitting]
        for column in self.having({"nidn"}):
            if {self.columns[at].field for at in column.owners} == {"supervisors"}:
                column.field = "supervisor_nidn"

    def _fitting(self, column: Column, people: list[Column]) -> list[Column]:
        def of(*fields: str) -> list[Column]:
            return [each for each in people if each.field in fields]

        authors, owner = of("creators", "family_name"), columns.owner_of(column.heading)
        students = [each for each in authors if each.kind == "student"]
        if column.field == "given_name":
            return of("family_name")
        if column.field == "nim":
            fitting = students or [each for each in authors if each.kind != "lecturer"]
        elif column.field == "supervisor_nidn":
            fitting = of("supervisors")
        elif owner and not column.chosen:
            named = [each for each in people if column.kind and each.kind == column.kind]
            role = columns.meaning(owner)[0]
            fitting = of(role) if role != "creators" else named or authors
        elif column.field == "nidn" and not (column.literal or column.chosen):
            fitting = self._lecturers_for(column, people, students)
        else:
            fitting = authors
        ranked = [each for each in fitting if column.rank and each.rank == column.rank]
        return ranked or fitting

    def _lecturers_for(
        self, column: Column, people: list[Column], students: list[Column]
    ) -> list[Column]:
        """Return the name columns that an NIDN column belongs to. Students have no NIDN."""
        if self.having({"nim"}) and not students and self.having({"supervisors"}):
            students = self.having({"creators"})
        others = [each for each in people if each not in students]
        if len(self.having({"nidn"})) > 1:
            return others
        beside = [each for each in others if each.at == column.at - 1 and each.field != "creators"]
        authors = [each for each in others if each.field in ("creators", "family_name")]
        lecturers = [each for each in authors if each.kind in ("lecturer", "bare")]
        supervisors = [each for each in others if each.field == "supervisors"]
        return beside or lecturers or authors or supervisors

    def _in_reading_order(self) -> list[Column]:
        """Return the mapped columns from left to right, but each role's people by rank."""
        used = [each for each in self.columns if each.field]
        for role in columns.PEOPLE:
            places = [at for at, each in enumerate(used) if each.field == role]
            for at, column in zip(
                places, sorted((used[at] for at in places), key=_order), strict=True
            ):
                used[at] = column
        return used


def is_own_id(cell: str) -> bool:
    """Whether the cell is a Lumbung id. Twelve digits are usually another system's number."""
    return is_id(cell) and not cell.isdigit()


def _kind_and_rank(heading: str) -> tuple[str, int]:
    words = columns.words_of(re.sub(r"(?<=[A-Za-z])(?=\d)", " ", heading))
    kind = next((kind for kind, pattern in _KINDS.items() if pattern.search(words)), "")
    numbers = [int(word) for word in words.split() if re.fullmatch("[0-9]{1,2}", word)]
    ranks = [_RANKS[word] for word in words.split() if word in _RANKS]
    later = 100 * (100 in ranks)
    return kind, later + next(iter([*numbers, *(rank for rank in ranks if rank < 100)]), 0)


def _order(column: Column) -> tuple[int, bool, int]:
    return max(column.rank, 1), column.kind != "list", column.at
