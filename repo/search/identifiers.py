"""Normalises DOIs, ISBNs and ISSNs to search keys."""

import re
from urllib.parse import unquote

from repo.domain.works.metadata import Metadata
from repo.search.analysis import words

_DOI = re.compile(r"\b10\.\d{4,9}/\S+")
_DOI_LABEL = re.compile(r"(?:doi\W*)?(?:(?:https?://)?(?:dx\.|www\.)?doi\.org/)?", re.IGNORECASE)
_NUMBER = re.compile(
    r"(?:urn)?[ep]?(?:is[bs]n(?:1[03](?=\d{9}))?)?(\d{7}|\d{9}|97[89]\d{9})([\dx])"
)
_MAX_KEY = 200
_DIGITS_OF_A_YEAR = 4


def keys_of(metadata: Metadata) -> list[str]:
    known = [metadata.doi, metadata.isbn, metadata.issn, metadata.eissn, metadata.report_number]
    return [key(each) for each in [*known, *metadata.identifiers] if each and words(each)]


def key(written: str) -> str:
    """Return an identifier's key: no label or punctuation, and an ISBN-10 as its ISBN-13."""
    if is_doi(written):
        return dois_in(written)[0]
    compact = "".join(words(written))
    if number := _NUMBER.fullmatch(compact):
        body, check = number.groups()
        # ISBN-10 and ISBN-13 have different check digits, so the key leaves the digit out.
        compact = body + check if len(body) == 7 else "978" * (len(body) == 9) + body
    return f"identifier:{compact[:_MAX_KEY]}"


def is_doi(written: str) -> bool:
    text = unquote(written).strip(' "“”<>()')
    found = _DOI.search(text)
    return bool(found and found.end() == len(text) and _DOI_LABEL.fullmatch(text[: found.start()]))


def bare_doi(written: str) -> str:
    return " ".join(words(_DOI.findall(unquote(written))[0]))


def is_telling(written: str) -> bool:
    """Whether the text is surely an identifier. A report number such as "2021" may be a word."""
    return is_doi(written) or sum(map(str.isdecimal, written)) > _DIGITS_OF_A_YEAR


def dois_in(text: str) -> list[str]:
    """Return the keys of the DOIs in a text such as a pasted reference."""
    # Punctuation stays as a break, since ".../v1.11" and ".../v11.1" are different works.
    return ["identifier:" + "-".join(words(doi))[:_MAX_KEY] for doi in _DOI.findall(unquote(text))]
