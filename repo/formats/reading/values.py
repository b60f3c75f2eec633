"""Single values as other systems spell them. What cannot be understood gives a warning."""

import html
import re
import unicodedata
from contextlib import suppress
from datetime import date, timedelta

from repo.domain.dates import EARLIEST_YEAR, LATEST_YEAR, MONTHS, parse_date, parse_day
from repo.domain.errors import Invalid
from repo.domain.files import ACCESS_LABELS, Access
from repo.domain.identifiers import is_id
from repo.domain.messages import Message, message
from repo.domain.text import fold
from repo.domain.theses import level_named
from repo.domain.vocabulary import parse_type

_PLACEHOLDERS = frozenset(["", "-", "--", "---", "–", "—", ".", "?", "n/a", "null", "#n/a", "n.d."])
_NOT_AVAILABLE = re.compile(r"\[No [a-z ]+ available\]")
_OWN_PAGE = re.compile(r"(?:https?://\S+)?/p/(\w{12})")
_THESIS = re.compile(r"(?i)(?<![a-z])(?:th?es[ie]s|skripsi|disertasi|dissertation|tugas akhir)\b")
_SLASH_DATE = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-](\d{4}|\d\d)\b(?![/.-])")
_SHORT_YEAR = re.compile(r"((?:\d\d?[ /.-])?([a-z]{3,9}|\d\d?)[ /.-])(\d\d)", re.IGNORECASE)
_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)")
_COMPACT_DATE = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_LAST_SHORT_YEAR = 49
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_BREAKS = re.compile(r"(?i)</?p\b[^<>]*>|<br ?/?>|</(?:div|li|h\d)>")
_TAGS = re.compile(r"(?i)</?(?:a|b|i|u|em|strong|span|div|su[bp]|[uo]l|li|font|h\d)\b[^<>]*>")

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
    """The id in the address of a work's page on a Lumbung."""
    found = _OWN_PAGE.fullmatch(link)
    return found[1] if found and is_id(found[1]) else ""


def names_a_thesis(written: str) -> bool:
    return _THESIS.search(written) is not None


def type_of(written: str) -> str:
    """Empty if it is not one of our types."""
    with suppress(Invalid):
        return parse_type(written)
    inside = re.fullmatch(r"(?i)(?:thesis|tesis) \(([^()]+)\)", written)
    known = type_of(inside[1]) if inside else _TYPES.get(fold(written), "")
    return known or (level_named(written) if names_a_thesis(written) else "")


def date_order(written: str) -> bool | None:
    """True if this date can only be day-first, False if only month-first."""
    found = _SLASH_DATE.match(written)
    if found is None:
        return None
    first, second = int(found[1]), int(found[2])
    return True if second <= 12 < first <= 31 else False if first <= 12 < second <= 31 else None


def is_ambiguous(written: str) -> bool:
    found = _SLASH_DATE.match(written)
    return found is not None and found[1] != found[2] and date_order(written) is None


def read_date(written: str, day_first: bool | None) -> tuple[str, Message | None]:
    """As much of the date as is certain, and a warning unless that is all of it."""
    text = re.sub(r"(?:-00)+$|\.0$", "", unicodedata.normalize("NFKC", written[:200]))
    if mended := _undo_spreadsheet(text):
        return mended, message(
            "The date “%(value)s” was read as %(date)s.", value=written, date=mended
        )
    if compact := _COMPACT_DATE.fullmatch(text):
        text = "-".join(compact.groups())
    short = _SHORT_YEAR.fullmatch(text)
    if short and (short[2].lower() in MONTHS or _SLASH_DATE.match(text)):
        text = short[1] + ("20" if int(short[3]) <= _LAST_SHORT_YEAR else "19") + short[3]
    else:
        short = None
    try:
        read = parse_date(text, day_first=day_first)
    except Invalid as error:
        years = [year for year in _YEAR.findall(text) if EARLIEST_YEAR <= int(year) <= LATEST_YEAR]
        if not years:
            return "", error.reason
        read = years[0]
        if is_ambiguous(text):
            return read, message(
                "“%(value)s” could be day-first or month-first, so only the year %(year)s was "
                "taken. Choose the order of dates and import again.",
                value=written,
                year=read,
            )
    else:
        if not short:
            return read, None
    return read, message("The date “%(value)s” was read as %(date)s.", value=written, date=read)


def _undo_spreadsheet(text: str) -> str:
    """A date that lost its format and shows as a count of days, or a year shown as 2.024."""
    if re.fullmatch(r"[34][0-9]{4}", text):
        return (_SPREADSHEET_EPOCH + timedelta(days=int(text))).isoformat()
    grouped = re.fullmatch(r"(?:1[., ]9|2[., ]0)[0-9]{2}", text)
    return text[0] + text[2:] if grouped else ""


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
    """The day on which the embargo ends; if that cannot be read, the access to fall back on."""
    if is_blank(written) or fold(written) in ("no", "none", "tidak", "tidak ada"):
        return None, None
    with suppress(Invalid):
        return parse_day(_undo_spreadsheet(written) or written, day_first=day_first), None
    with suppress(Invalid):
        year, _, month = parse_date(written).partition("-")  # It lasts through that month or year.
        following = int(year) * 12 + int(month or 12)
        return date(following // 12, following % 12 + 1, 1), None
    warnings.append(_closed(written))
    return None, Access.STAFF


def whole_nidn(written: str, warnings: list[Message]) -> str:
    """An NIDN has ten digits, of which a spreadsheet drops the leading zeros."""
    if not re.fullmatch(r"[0-9]{7,9}", written):
        return written
    whole = written.zfill(10)
    warnings.append(
        message("The NIDN %(value)s was read as %(number)s.", value=written, number=whole)
    )
    return whole


def without_markup(text: str) -> str:
    """The text of a title or an abstract that was stored as HTML."""
    if "&lt;/" in text:
        text = html.unescape(text)
    if "</" not in text and "<br" not in text:
        return text
    return html.unescape(_TAGS.sub("", _BREAKS.sub("\n\n", text)))


def _closed(written: str) -> Message:
    return message(
        "The access or embargo “%(value)s” was not understood, so the files are for staff only.",
        value=written,
    )
