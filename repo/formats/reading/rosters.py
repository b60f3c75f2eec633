"""Reads spreadsheets of users or of lecturers."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from repo.domain.errors import Invalid, TooLarge
from repo.domain.imports import Subject
from repo.domain.messages import N_, Message, message
from repo.domain.text import clean_line, fold, shorten
from repo.formats.reading import decoding, headers, packages, values
from repo.formats.reading.rows import Source
from repo.formats.reading.tables import TOO_MANY_CELLS, Cells, Table, describe, open_tables

MAX_ROWS = 50_000

FIELDS = {
    Subject.USERS: {
        "email": N_("E-mail address"),
        "name": N_("Name"),
        "role": N_("Role"),
        "unit": N_("Unit"),
        "nim": "NIM",
        "period": N_("Graduation period"),
    },
    Subject.PEOPLE: {
        "name": N_("Name"),
        "prefix": N_("Titles before the name"),
        "suffix": N_("Degrees after the name"),
        "other_names": N_("Other spellings"),
        "nidn": "NIDN",
        "orcid": "ORCID",
        "affiliation": N_("Affiliation"),
        "email": N_("E-mail address"),
    },
}
"""The fields for each subject. The first is required; for users, a NIM can replace it."""

_SPELLINGS = {
    "email": "e mail, surel, e mail address, email address, contact, kontak",
    "name": "nama, full name, dosen, lecturer, mahasiswa, nama mhs, student name",
    "role": "roles, peran, hak akses, jenis pengguna, jenis akun, sebagai",
    "unit": "units, unit kerja, prodi, program studi, kode prodi, jurusan, fakultas, department, "
    "nama prodi, nama program studi, kode program studi, progdi, prog studi, departemen, faculty, "
    "programme, program, study programme, study program",
    "nim": "npm, nrp, n i m, n p m, nim npm, npm nim, nim nip, nip nim, nim nidn, induk, pokok, "
    "no mahasiswa, nomor mahasiswa, no mhs, stambuk, no bp, student id, student number",
    "period": "periode, periode wisuda, wisuda, periode yudisium, periode lulus, "
    "periode kelulusan, graduation period",
    "prefix": "gelar depan",
    "suffix": "gelar, gelar belakang, degrees",
    "other_names": "nama lain, alias",
    "nidn": "nidk, nuptk, nidn nidk, nidn nuptk",
    "orcid": "orcid id",
    "affiliation": "afiliasi, institusi, institution, perguruan tinggi",
}
_PADDING = re.compile(r"^(?:alamat|no|nomor) |(?: (?:lengkap|dosen|pengguna|mahasiswa|kampus))+$")


class Entry(NamedTuple):
    number: int
    place: str
    cells: dict[str, list[str]]
    """What each field's columns hold, from left to right."""
    error: Message | None

    def first(self, field: str) -> str:
        return self.cells.get(field, [""])[0]


def read_roster(source: Source, subject: Subject) -> list[Entry]:
    fields = FIELDS[subject]
    return read_entries(source, list(fields), [next(iter(fields)), "nim"])


def read_entries(
    source: Source,
    fields: Sequence[str],
    needed: Sequence[str],
    spellings: Mapping[str, str] = _SPELLINGS,
) -> list[Entry]:
    """The rows of every sheet that has a column for one of the `needed` fields."""
    spellings = {**_SPELLINGS, **spellings}
    known = {fold(name): f for f in fields for name in [f, *spellings[f].split(",")]}

    def meaning(heading: str) -> str:
        heading = shorten(clean_line(heading), 100)
        guess = known.get(fold(heading)) or known.get(_PADDING.sub("", fold(heading)), "")
        return source.options.columns.get(heading, guess)

    def score(cells: list[str]) -> int:
        return sum(bool(meaning(cell)) for cell in cells)

    entries: list[Entry] = []
    readable = False
    with packages.zip_errors(), open_tables(source, score) as tables:
        for table in tables:
            header = table.header(score)
            columns = {at: meaning(name) for at, name in enumerate(header.values) if name}
            describe(source, table, header, columns)
            if not set(needed).isdisjoint(columns.values()):
                readable = True
                _add_rows(entries, table, header, columns, named=len(tables) > 1)
    if tables and not readable:
        raise Invalid(message("No column is known to hold “%(field)s”.", field=needed[0]))
    if tables and not tables[0].name:
        decoding.note_encoding(source)
    return entries


def _add_rows(
    entries: list[Entry], table: Table, header: Cells, columns: dict[int, str], *, named: bool
) -> None:
    for row in table.rows():
        # A list that was made for printing has its header on every page.
        if row.number <= header.number or row.values == header.values:
            continue
        if headers.numbers_columns(row):
            continue
        if len(entries) == MAX_ROWS:
            raise TooLarge(message("A sheet may have at most %(limit)s rows.", limit=MAX_ROWS))
        cells: dict[str, list[str]] = {}
        for at, text in enumerate(map(clean_line, row.values)):
            if columns.get(at) and not values.is_blank(text):
                cells.setdefault(columns[at], []).append(text)
        shifted = not table.name and any(row.values[max(columns) + 1 :])
        error = row.error or (TOO_MANY_CELLS if shifted else None)
        entries.append(Entry(row.number, clean_line(table.name) * named, cells, error))
