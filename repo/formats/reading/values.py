"""Parses imported types, dates, access levels and embargoes. An unknown value gives a warning."""

import re
from contextlib import suppress
from datetime import date

from repo.domain import dates
from repo.domain.dates import date_order as date_order
from repo.domain.dates import is_ambiguous as is_ambiguous
from repo.domain.dates import parse_date, parse_day
from repo.domain.errors import Invalid
from repo.domain.files import ACCESS_LABELS, Access
from repo.domain.identifiers import is_id
from repo.domain.markup import without_markup as without_markup
from repo.domain.messages import Message, message
from repo.domain.text import fold
from repo.domain.works.theses import level_named
from repo.domain.works.vocabulary import parse_type

_PLACEHOLDERS = frozenset(["", "-", "--", "---", "–", "—", ".", "?", "n/a", "null", "#n/a", "n.d."])
_NOT_AVAILABLE = re.compile(r"\[No [a-z ]+ available\]")
_OWN_PAGE = re.compile(r"(?:https?://\S+)?/p/(\w{12})")
_THESIS = re.compile(r"(?i)(?<![a-z])(?:th?es[ie]s|skripsi|disertasi|dissertation|tugas akhir)\b")

_TYPES = {
    fold(spelling): key
    for key, spellings in {
        "article": "journalarticle, magazinearticle, newspaperarticle, article journal, "
        "jurnal nasional, jurnal internasional, artikel ilmiah, research article, review article, "
        "data paper",
        "conference_paper": "conferencepaper, paper conference, conference proceeding, "
        "conference proceedings, seminar, konferensi, makalah",
        "report": "research report, workingpaper, laporan akhir, laporan pengabdian",
        "book": "buku ajar, buku teks, buku referensi, ebook, e-book, textbook",
        "chapter": "book item, bagian buku",
        "bachelor_thesis": "bachelor, bachelors, bachelor thesis, undergraduate, sarjana, "
        "diploma, d3, d4, skripsi s1, s1 thesis, senior thesis, honors thesis, ta",
        "master_thesis": "master, masters, master thesis, magister, tesis s2, s2 thesis, "
        "msc, mphil, mathesis",
        "doctoral_thesis": "phd, doctoral, doktor, doctoral dissertation, ph.d. thesis, "
        "disertasi s3, s3 thesis, engd",
        "teaching_material": "modul ajar, materi kuliah",
        "image": "picture, photograph, artwork",
        "audio": "audiorecording, sound recording",
        "video": "videorecording, video recording",
    }.items()
    for spelling in spellings.split(",")
}
_ACCESS = {
    fold(spelling): access
    for access, spellings in {
        Access.PUBLIC: "publik, umum, terbuka, open, open access, openaccess, semua orang, semua",
        Access.MEMBERS: "member, anggota, campus, campus only, kampus, warga kampus, "
        "sivitas akademika, validuser, registered users, restricted, restricted access, "
        "restrictedaccess, terbatas",
        Access.UNITS: "unit, unit tertentu, unit terpilih",
        Access.STAFF: "staf, hanya staf, staffonly, private, privat, closed, closed access, "
        "closedaccess, tertutup, rahasia, internal",
    }.items()
    for spelling in [access.value, ACCESS_LABELS[access], *spellings.split(",")]
}


def is_blank(text: str) -> bool:
    if len(text) < 5:
        return text.lower() in _PLACEHOLDERS
    return text[0] == "[" and _NOT_AVAILABLE.fullmatch(text) is not None


def own_id(link: str) -> str:
    """Return the work's id if the link is a landing page of a Lumbung site, and otherwise ""."""
    found = _OWN_PAGE.fullmatch(link)
    return found[1] if found and is_id(found[1]) else ""


def names_a_thesis(written: str) -> bool:
    return _THESIS.search(written) is not None


def type_of(written: str) -> str:
    """Return the work type that the text names, or "" if it is not one of our types."""
    with suppress(Invalid):
        return parse_type(written)
    inside = re.fullmatch(r"(?i)(?:thesis|tesis) \(([^()]+)\)", written)
    known = type_of(inside[1]) if inside else _TYPES.get(fold(written), "")
    return known or (level_named(written) if names_a_thesis(written) else "")


def read_date(written: str, day_first: bool | None) -> tuple[str, Message | None]:
    """Return as much of the date as is certain, and a warning unless that is all of it."""
    return dates.read_date(written, day_first)[:2]


def read_access(written: str, warnings: list[Message]) -> Access | None:
    if is_blank(written):
        return None
    access = _ACCESS.get(fold(written.removeprefix("info:eu-repo/semantics/")))
    if access is None:
        warnings.append(_closed(written))
    return access or Access.STAFF


def stricter(one: Access | None, other: Access | None) -> Access | None:
    return max(filter(None, [one, other]), key=list(Access).index, default=None)


def read_embargo(
    written: str, day_first: bool | None, warnings: list[Message]
) -> tuple[date | None, Access | None]:
    """Return (end date, None), or (None, staff-only access) if the embargo cannot be parsed."""
    if is_blank(written) or fold(written) in ("no", "none", "tidak", "tidak ada"):
        return None, None
    with suppress(Invalid):
        return parse_day(dates.undo_spreadsheet(written) or written, day_first=day_first), None
    with suppress(Invalid):
        year, _, month = parse_date(written).partition("-")  # It lasts through that month or year.
        following = int(year) * 12 + int(month or 12)
        return date(following // 12, following % 12 + 1, 1), None
    warnings.append(_closed(written))
    return None, Access.STAFF


def whole_nidn(written: str, warnings: list[Message]) -> str:
    """Restore the leading zeros that a spreadsheet drops from a ten-digit NIDN."""
    if not re.fullmatch(r"[0-9]{7,9}", written):
        return written
    whole = written.zfill(10)
    warnings.append(
        message("The NIDN %(value)s was read as %(number)s.", value=written, number=whole)
    )
    return whole


def _closed(written: str) -> Message:
    return message(
        "The access or embargo “%(value)s” was not understood, so the files are for staff only.",
        value=written,
    )
