"""Parses a journal's name, volume, issue, year and pages that were typed into one cell."""

import re

from repo.domain.dates import MONTHS

_MAX_LENGTH = 1_000
_NUMBER = r"(\d+[a-z]?(?: ?[-–] ?\d{1,2}\b)?|(?-i:[IVXLC]+)\b)"
_PAGES = r"([a-z]?\d+(?: ?[-–—]+ ?[a-z]?\d+)?)"
_MONTH = "|".join(sorted(MONTHS, key=len, reverse=True))
_LABELLED = {
    "volume": re.compile(rf"(?i)\b(?:vol(?:ume)?|jilid)[ .:]*{_NUMBER}"),
    "issue": re.compile(
        rf"(?i)(?<![a-z])(?:no(?:mor|mer)?|number|iss(?:ue)?|edisi)[ .:]*{_NUMBER}"
    ),
    "pages": re.compile(rf"(?i)\b(?:hal(?:aman)?|hlm|pp?|pages?)[ .:]+{_PAGES}"),
    "issn": re.compile(r"(?i)((?:\b[pe][ -]?)?ISSN[ .:]*\d{4}[ -]?\d{3}[\dX])"),
    "doi": re.compile(r"(?i)(?:\bdoi[ .:]*|https?://(?:dx\.)?doi\.org/)+(10\.\d{4,9}/\S*\w)"),
    "url": re.compile(r"(https?://\S*[\w/])"),
}
_VOLUME_AND_ISSUE = re.compile(r"(?i)\b(?:vol(?:ume)?[ .:]*)?(\d{1,3}) ?\((\d{1,3}(?:[-–]\d+)?)\)")
_RANGE = re.compile(r"(?<![\d/])(\d{1,5} ?[-–—]+ ?\d{1,5})(?![\d/])")
_DATE = re.compile(
    rf"(?i)\b(?:(?:tahun|thn?|edisi)[ .:]*)?((?:(?:\d\d? )?(?:{_MONTH})\.? )?(?:19|20)\d\d)\b"
)
_BARE = re.compile(r"[\W_]*+(\d{1,3}|[IVXLC]+)(?:[ ,./;:-]+(\d{1,3}))?[\W_]*+")
_START = re.compile(
    r"(?i)\b(?:vol(?:ume)?|jilid)[ .:]*(?:\d|(?-i:[IVXLC]+\b))|\b\d{1,3} ?\(\d{1,3}\)"
)
_VENUE = re.compile(
    r"(?i)(?:[.,] |\n| ?\()\s*(?=(?:\w+ ){0,3}(?:jurnal|journal|prosiding|proceedings?)\b)"
)
_FILLER = re.compile(r"(?i)\b(?:tahun|dan)\b|[\W_]+")


def has_numbers(text: str) -> bool:
    """Whether the text clearly contains a volume, as in "Vol. 5" or "5(2)"."""
    return len(text) <= _MAX_LENGTH and _START.search(text) is not None


def read(text: str) -> tuple[list[tuple[str, str]], bool]:
    """Return (field, value) pairs, and whether they account for all of the text."""
    start = _START.search(text) or re.search(r"(?i)(?:^|[,;(/] ?)(?:no\b|nomor|edisi|\d)", text)
    name = text[: start.start() if start else None].strip(" ,.;:(-–\n")
    rest = text[start.start() : _MAX_LENGTH] if start else ""
    if any(each.fullmatch(name) for each in (_DATE, _BARE, _LABELLED["issue"])):
        name, rest = "", text[:_MAX_LENGTH]
    found = [("container", name)] if name else []

    def take(pattern: re.Pattern[str], *fields: str) -> None:
        nonlocal rest
        if match := pattern.search(rest):
            found.extend(pair for pair in zip(fields, match.groups(""), strict=True) if pair[1])
            rest = f"{rest[: match.start()]} , {rest[match.end() :]}"

    for field in ("doi", "url", "issn"):
        take(_LABELLED[field], field)
    take(_VOLUME_AND_ISSUE, "volume", "issue")
    for field in ("pages", "volume"):
        take(_LABELLED[field], field)
    if not any(field == "pages" for field, _ in found) and not _LABELLED["issue"].search(rest):
        take(_RANGE, "pages")
    take(_DATE, "date")
    take(_LABELLED["issue"], "issue")
    take(_RANGE, "pages")
    if not any(field == "volume" for field, _ in found) and _BARE.fullmatch(rest):
        take(_BARE, "volume", "issue")
    return found, not _FILLER.sub("", rest)


def after_title(text: str) -> tuple[str, str]:
    """Split a cell into the title and the venue, which accreditation forms ask for together."""
    end = _START.search(text[:_MAX_LENGTH])
    if end is None:
        return text, ""
    before = text[: end.start()].rstrip(" ,.;:(\n")
    breaks = list(_VENUE.finditer(before)) or list(re.finditer(r"[.,] |\n| \(", before))
    cut = breaks[-1] if breaks else None
    return (text[: cut.start()].strip(' "“”'), text[cut.end() :]) if cut else (text, "")
