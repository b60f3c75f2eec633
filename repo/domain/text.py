"""Cleans input text, and normalises (folds) text for comparison."""

import re
import unicodedata

# Controls become spaces so that words stay apart; invisible marks inside a word vanish.
_SPACE_LIKE = "\x00-\x09\x0b\x0c\x0e-\x1f\x7f-\x9f\xa0\ufffe\uffff"
_INVISIBLE = "\xad\u200b\u2060\ufeff\u202a-\u202e\u2066-\u2069"
_SPACES = re.compile(f"[{_SPACE_LIKE}]")
_HIDDEN = re.compile(f"[{_INVISIBLE}]")
_SURROGATES = re.compile("[\ud800-\udfff]")
_LIGATURES = re.compile("[\ufb00-\ufb06]")
_PARAGRAPH_BREAK = re.compile(r"\n\s*\n")
_NOT_WORD = re.compile(r"[\W_]+")
_FOLD_ASCII = bytes(byte if bytes([byte]).isalnum() else 32 for byte in range(256)).lower()


def clean_line(text: str) -> str:
    """One line of visible, XML-safe text with single spaces."""
    if text.isascii() and text.isprintable() and "  " not in text:
        return text.strip()
    text = " ".join(text.split())
    if not (text.isprintable() and unicodedata.is_normalized("NFKC", text)):
        text = _SURROGATES.sub("\ufffd", _SPACES.sub(" ", _HIDDEN.sub("", text)))
        text = _LIGATURES.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
        text = " ".join(unicodedata.normalize("NFC", text).split())
    return text


def clean_paragraphs(text: str) -> str:
    """Like `clean_line`, but keep paragraphs. Single breaks, such as a PDF's, become spaces."""
    if "\n" not in text and "\r" not in text and "\u2029" not in text:
        return clean_line(text)
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\u2029", "\n\n")
    return "\n\n".join(filter(None, map(clean_line, _PARAGRAPH_BREAK.split(text))))


def clean_lines(text: str) -> str:
    """Like `clean_line`, keeping every line break: for notes and other typed text."""
    return "\n".join(map(clean_line, text.splitlines())).strip()


def fold(text: str) -> str:
    """Normalise text for comparison: lower-case words without accents or punctuation."""
    if text.isascii():
        folded = text.encode().translate(_FOLD_ASCII).decode()
        return " ".join(folded.split()) if "  " in folded else folded.strip()
    decomposed = unicodedata.normalize("NFKD", text)
    text = "".join(char for char in decomposed if not unicodedata.combining(char))
    return _NOT_WORD.sub(" ", text.casefold()).strip()


def slug(text: str, length: int = 40) -> str:
    """ASCII words joined by hyphens; empty for text in another script."""
    words = fold(text).encode("ascii", "ignore").decode().split()
    return "-".join(words)[:length].strip("-")


def shorten(text: str, length: int) -> str:
    """Truncate with an ellipsis, at a word boundary if one is near the limit."""
    if len(text) <= length:
        return text
    end = text.rfind(" ", length * 4 // 5, length)
    return text[: end if end > 0 else length - 1].rstrip() + "…"
