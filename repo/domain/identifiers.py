"""Generates internal ids, and parses standard identifiers such as DOI, ISSN, ISBN and ORCID iD.

Each `parse_*` returns the canonical form or raises `Invalid`.
"""

import hashlib
import re
import secrets
from functools import lru_cache
from urllib.parse import quote, unquote, urlsplit

from repo.domain.errors import Invalid
from repo.domain.messages import Message, message

# Crockford's alphabet has no i, l, o or u, so an id survives being read aloud.
_READABLE = bytes(b"0123456789abcdefghjkmnpqrstvwxyz"[byte % 32] for byte in range(256))
_ID = re.compile(r"[0-9a-hjkmnp-tv-z]{12}")
_DOI_LEAD = re.compile(r"^(?:(?:https?://)?(?:dx\.|www\.)?doi\.org/|doi\b[: ]*|info:doi/)+", re.I)
_DOI = re.compile(r"10\.\d{4,9}(?:\.\d+)*/\S+")
_DOI_IN_TEXT = re.compile(r"(?<![\w.])10\.\d{4,9}(?:\.\d+)*/ ?[^\s\"]+")
_PAGE_ENDING = re.compile(r"(?:[?#].*|/(?:full|abstract|pdf|epdf|html|meta)|\.pdf)$")
_DASH = "‐‑–-"
_ISBN = re.compile(
    rf"(?i)(?<![0-9X{_DASH}])(?:97[89][ {_DASH}]?(?:[0-9][ {_DASH}]?){{9}}[0-9]"
    rf"|(?:[0-9][ {_DASH}]?){{9}}[0-9X])(?![0-9-])"
)
_ISSN = re.compile(rf"(?i)(?<!\d)(?<!\d-)[0-9]{{4}} ?[{_DASH}]? ?[0-9]{{3}}[0-9X](?!\d|-\d)")
_MEDIUM = r"(?:(?P<eissn>e|online|on-line|ele[ck]troni[ck]|daring|web)|p|print(?:ed)?|cetak)"
_MEDIUM_BEFORE = re.compile(rf"(?i)(?:\b|(?<=issn)){_MEDIUM}(?:\W{{0,3}}issn)?\W{{0,5}}$")
_MEDIUM_AFTER = re.compile(rf"(?i) ?[(\[](?:media |versi |issn )?{_MEDIUM}\b[^()]{{0,10}}[)\]]")
_EMAIL = re.compile(r"[^\s@<>,;:\"()\[\]\\]+@(?:[\w-]+\.)+[\w-]{2,}")
_PLAIN_URL = re.compile(r"https?://[A-Za-z0-9.-]+(?:/[A-Za-z0-9_.%/:?#@!$&'()*+,;=~-]*)?")
_URL_SAFE = "%/:?#[]@!$&'()*+,;=~"


def new_id() -> str:
    return _encode(secrets.token_bytes(12))


def derived_id(*parts: str) -> str:
    """Hash the parts into a deterministic id, which makes a repeated request idempotent."""
    return _encode(hashlib.sha256("\x1f".join(parts).encode("utf-8", "replace")).digest())


def is_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None


def _encode(raw: bytes) -> str:
    return raw[:12].translate(_READABLE).decode()


def parse_doi(written: str) -> str:
    text = written.strip()
    text = text if text.startswith("10.") else _DOI_LEAD.sub("", text)
    if "doi.org/" in written:
        text = unquote(text)
    if not (_DOI.fullmatch(text) and text.isprintable()):
        raise Invalid(message("“%(value)s” is not a DOI such as 10.1234/abc.", value=written))
    return text


def find_doi(text: str) -> str:
    """The first DOI in a citation or a link, without the punctuation after it; else empty."""
    found = _DOI_IN_TEXT.search(unquote(text) if "://" in text else text)
    if found is None:
        return ""
    doi = found[0].replace(" ", "")
    if "://" in text[: found.start()].rpartition(" ")[2]:
        doi = _PAGE_ENDING.sub("", doi)
    doi = doi.rstrip(".,;")
    for opening, closing in ("()", "[]", "<>"):
        if doi.endswith(closing) and doi.count(closing) > doi.count(opening):
            doi = doi[:-1].rstrip(".,;")
    return doi if _DOI.fullmatch(doi) and doi.isprintable() else ""


def doi_url(doi: str) -> str:
    return "https://doi.org/" + quote(doi, safe="/:;()")


def parse_url(written: str) -> str:
    if _PLAIN_URL.fullmatch(written):
        return written
    text = written.strip()
    if text.lower().startswith("www."):
        text = "https://" + text
    try:
        parts = urlsplit(text)
        host = parts.hostname or ""
        usable = parts.scheme in ("http", "https") and parts.port != 0 and " " not in host
    except ValueError:
        host, usable = "", False
    if not (usable and host):
        raise Invalid(
            message("“%(value)s” is not a web address that starts with https://.", value=written)
        )
    return quote(text, safe=_URL_SAFE)


def parse_email(written: str) -> str:
    text = written.strip().lower()
    if len(text) > 254 or not text.isprintable() or not _EMAIL.fullmatch(text):
        raise Invalid(message("“%(value)s” is not an e-mail address.", value=written))
    return text


def parse_orcid(written: str) -> str:
    digits = _compact(written.strip().rstrip("/").rsplit("/", 1)[-1])
    if re.fullmatch(r"[0-9]{15}[0-9X]", digits):
        total = 0
        for digit in digits[:-1]:
            total = (total + int(digit)) * 2
        if "0123456789X"[(12 - total % 11) % 11] == digits[-1]:
            return "-".join(digits[at : at + 4] for at in range(0, 16, 4))
    raise Invalid(
        message("“%(value)s” is not an ORCID iD such as 0000-0002-1825-0097.", value=written)
    )


@lru_cache(maxsize=256)  # consecutive records often share an ISSN
def parse_issn(written: str) -> str:
    digits = _compact(re.sub(r"(?i)^[ep]?-?issn:?", "", written.strip()))
    if not re.fullmatch(r"[0-9]{7}[0-9X]", digits):
        raise Invalid(message("“%(value)s” is not an ISSN such as 1234-5679.", value=written))
    return f"{digits[:4]}-{digits[4:]}"


def parse_isbn(written: str) -> str:
    text = re.sub(r"(?i)^e?-?isbn(?:-1[03])?:?", "", written.strip()).strip().upper()
    if not re.fullmatch(r"[0-9]{9}[0-9X]|97[89][0-9]{10}", _compact(text)):
        raise Invalid(message("“%(value)s” is not an ISBN of 10 or 13 digits.", value=written))
    return re.sub(r"[\s‐‑–-]+", "-", text)


def standard_numbers(text: str, field: str = "issn") -> list[tuple[str, str]]:
    """Return each ISBN and ISSN in a text, paired with `isbn`, `issn` or `eissn`.

    They are often entered in each other's fields, or several in one. An unlabelled ISSN is assigned
    to `field`, or to the other ISSN field if that one is taken.
    """
    if field != "isbn" and _ISSN.fullmatch(text):
        return [(field, parse_issn(text))]
    text = text[:1_000]
    isbns = _ISBN.findall(text)
    for isbn in isbns:
        text = text.replace(isbn, " ")
    media: dict[str, str] = {}
    end = 0
    for found in _ISSN.finditer(text):
        before = _MEDIUM_BEFORE.search(text[end : found.start()])
        label = before or _MEDIUM_AFTER.match(text, found.end())
        end = label.end() if label and not before else found.end()
        medium = "" if not label else "eissn" if label["eissn"] else "issn"
        media.setdefault(parse_issn(found[0]), medium)
    for issn, medium in media.items():
        free = [each for each in (field, "issn", "eissn") if each not in ("isbn", *media.values())]
        media[issn] = medium or next(iter(free), "issn")
    numbers = [("isbn", parse_isbn(isbn)) for isbn in isbns]
    return numbers + [(medium, issn) for issn, medium in media.items()]


@lru_cache(maxsize=256)
def doubt_about_check_digit(number: str) -> Message | None:
    """Warn if a canonical ISSN or ISBN has a wrong check digit. It is not rejected, because some
    are printed wrong.
    """
    digits = ["0123456789X".index(char) for char in _compact(number)]
    if len(digits) == 13:
        right = (sum(digits[::2]) + 3 * sum(digits[1::2])) % 10 == 0
    else:
        right = sum(weight * digit for weight, digit in enumerate(digits[::-1], 1)) % 11 == 0
    if right:
        return None
    return message("%(number)s has a wrong check digit. Look for a typing error.", number=number)


def parse_nidn(written: str) -> str:
    digits = _compact(re.sub(r"(?i)^(?:nid[nk]|nuptk)[:.]?", "", written.strip()))
    if not re.fullmatch(r"[0-9]{10}|[0-9]{16}", digits):
        raise Invalid(
            message(
                "“%(value)s” is not an NIDN of 10 digits or an NUPTK of 16.",
                value=written,
            )
        )
    return digits


def parse_nim(written: str) -> str:
    text = re.sub(r"(?i)^(?:nim|npm)[:.]?", "", written.strip()).replace(" ", "")
    if not re.fullmatch(r"[A-Za-z0-9./-]{3,30}", text):
        raise Invalid(message("“%(value)s” is not a student number.", value=written))
    return text


def _compact(text: str) -> str:
    return re.sub(r"[\s‐‑–-]", "", text).upper()
