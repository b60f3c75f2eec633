"""The blank import spreadsheets that a librarian fills in, with a hint for each column."""

import io
from collections.abc import Callable

from repo.domain.imports import Subject
from repo.domain.messages import N_
from repo.formats import table_writer

# Each column's Indonesian heading, English heading and hint.
_WORKS = [
    ("kode unik", "local_id", N_("Your own key. Importing it again updates the record.")),
    ("judul", "title", N_("The only column that is required.")),
    ("penulis", "authors", N_("Semicolons between people. Degrees may stay in the names.")),
    ("nim", "nim", N_("In the order of the authors.")),
    ("pembimbing", "supervisors", N_("Semicolons between people. Degrees may stay in the names.")),
    ("jenis", "type", N_("Such as article, book, skripsi, tesis or disertasi.")),
    ("tanggal", "date", N_("2024, 2024-03, 2024-03-17 or 17 March 2024.")),
    ("unit", "unit", N_("The name or the code of one of this site's units.")),
    ("abstrak", "abstract", ""),
    ("kata kunci", "keywords", N_("Semicolons or commas between them.")),
    ("bahasa", "language", ""),
    ("jurnal", "journal", ""),
    ("volume", "volume", ""),
    ("nomor", "issue", ""),
    ("halaman", "pages", ""),
    ("penerbit", "publisher", ""),
    ("doi", "doi", ""),
    ("tautan", "url", ""),
    ("berkas", "files", N_("The names of files that are in one zip with this sheet.")),
    ("akses", "access", N_("Public, members, units or staff: one for all files, or one for each.")),
    ("embargo", "embargo", N_("The day on which the files open.")),
]
_COLUMNS = {
    Subject.WORKS: _WORKS,
    Subject.USERS: [
        ("surel", "email", N_("Required, unless a NIM tells whose row it is.")),
        ("nama", "name", ""),
        (
            "peran",
            "role",
            N_("Member, student, author, operator or supervisor. Roles are only ever added."),
        ),
        ("unit", "unit", N_("The name or the code of one of this site's units.")),
        ("nim", "nim", N_("A student's number. Their unit is their study programme.")),
        ("periode", "period", N_("The graduation period, such as Wisuda I 2027.")),
    ],
    Subject.PEOPLE: [
        ("nama", "name", N_("The only column that is required.")),
        ("nidn", "nidn", N_("Tells people of one name apart, and links works that state it.")),
        ("orcid", "orcid", ""),
        ("afiliasi", "affiliation", ""),
        ("surel", "email", ""),
        ("nama lain", "other names", N_("Other spellings, with semicolons between them.")),
    ],
}


def described(
    subject: Subject, language: str, translate: Callable[[str], str]
) -> list[tuple[str, str]]:
    return [
        (indonesian if language == "id" else english, hint and translate(hint))
        for indonesian, english, hint in _COLUMNS[subject]
    ]


def sheet(headings: list[str]) -> bytes:
    target = io.BytesIO()
    table_writer.write_xlsx([headings], target)
    return target.getvalue()
