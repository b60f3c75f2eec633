"""Converts markup to plain text: HTML, JATS, entities, LaTeX and mojibake. All input uses this.

Sub- and superscripts become Unicode characters. The conversion is idempotent.
"""

import html.entities
import re
from collections.abc import Callable
from functools import lru_cache

from repo.domain.markup.latex import without_evident_latex
from repo.domain.markup.tags import without_tags
from repo.domain.messages import Message, message
from repo.domain.text import clean_line, clean_paragraphs

# Each system that a text passed through may have escaped it once more.
_MAX_LAYERS = 8
_ENTITY = re.compile(r"&(?:amp;)*(#[0-9]{1,7};|#[xX][0-9a-fA-F]{1,6};|[A-Za-z][A-Za-z0-9]{1,30};)")
_HIGH_BYTE = "[\x80-\xbf\u0152-\u0192\u02c6\u02dc\u2013-\u203a€™]"
_MOJIBAKE = re.compile(f"[ÃÂÐÑØÙÅÄÎâï]{_HIGH_BYTE}")
# The last byte of a closing quotation mark has no letter in the code page, so it gets lost.
_LOST_QUOTE = re.compile(f"â€(?!{_HIGH_BYTE})")
# How Excel stores a carriage return. Programs that turn a workbook into CSV leave it in.
_EXCEL_RETURN = "_x000D_"
_PICTURE = re.compile(r"(?i)(?:<|&lt;)(?:img|(?:jats:)?inline-graphic)\s")


def read_line(written: str) -> str:
    return _read(written, clean_line)


def read_paragraphs(written: str) -> str:
    return _read(written, clean_paragraphs)


def is_plain(text: str) -> bool:
    """Whether the text has no markup to convert. This is the fast path for nearly all text."""
    if "<" in text or "&" in text or "\\" in text or "$" in text:
        return False
    if "_" in text and _EXCEL_RETURN in text:
        return False
    return text.isascii() or not _MOJIBAKE.search(text)


def without_markup(text: str) -> str:
    """Convert markup to plain text, without normalising line breaks and spaces."""
    return _read(text, str)


def losses(written: str) -> list[Message]:
    """Return warnings about what converting this text guesses or drops."""
    said = []
    if _repaired(written) != written:
        said.append(message("Letters that an earlier program had garbled were repaired."))
    if _PICTURE.search(written):
        said.append(message("A picture in the text was left out."))
    return said


def _read(text: str, clean: Callable[[str], str]) -> str:
    if is_plain(text):
        cleaned = clean(text)
        if text.isascii() or cleaned == text or is_plain(cleaned):
            return cleaned
    for _ in range(_MAX_LAYERS):
        before = text
        text = _repaired(text).replace(_EXCEL_RETURN, "\r")
        if "<" in text:
            text = without_tags(text)
        if "&" in text:
            text = _repaired(_ENTITY.sub(_character, text))
        if "\\" in text or "$" in text:
            text = without_evident_latex(text)
        text = clean(text)
        if text == before or is_plain(text):
            break
    return text


@lru_cache(maxsize=4)  # The library is slow, and `losses` repeats the call.
def _repaired(text: str) -> str:
    """Undo UTF-8 that was once read as a Windows code page and saved again."""
    if text.isascii() or not _MOJIBAKE.search(text):
        return text
    import ftfy

    return ftfy.fix_encoding(_LOST_QUOTE.sub("â€\x9d", text))


def _character(found: re.Match[str]) -> str:
    name = found[1]
    return (
        html.unescape(f"&{name}") if name[0] == "#" or name in html.entities.html5 else f"&{name}"
    )
