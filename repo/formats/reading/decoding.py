"""Encoding detection and text decoding, shared by all import readers."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from repo.domain.errors import Invalid, TooLarge
from repo.domain.messages import message
from repo.formats.reading.rows import Source

MAX_RECORD_CHARACTERS = 2_000_000
_BLOCK = 1 << 16
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]+)""")
_MOJIBAKE = re.compile("[ÂÃ][\x80-\xbfŒ-™]|â[€\x80]|[ØÙ][\x80-\xbfŒ-™][ØÙ]")
_WINDOWS = "lumbung-windows-1252"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WINDOWS, _as_windows)


@contextmanager
def open_text(source: Source) -> Iterator[IO[str]]:
    """Open the file as text, without translating line endings."""
    with source.open() as binary:
        encoding = _encoding(source, binary)
        binary.seek(0)
        # Files pasted together mix encodings, so Windows-1252 is a fallback byte by byte.
        errors = _WINDOWS if encoding.startswith("utf-8") else "replace"
        yield io.TextIOWrapper(binary, encoding, errors, newline="")


def head(source: Source) -> str:
    with open_text(source) as text:
        return text.read(_BLOCK)


def lines(text: IO[str]) -> Iterator[str]:
    while line := text.readline(MAX_RECORD_CHARACTERS):
        if len(line) == MAX_RECORD_CHARACTERS:
            raise too_long()
        yield line.lstrip("\ufeff")


def too_long() -> TooLarge:
    return TooLarge(
        message(
            "A line or record is longer than %(limit)s characters.", limit=MAX_RECORD_CHARACTERS
        )
    )


def note_encoding(source: Source) -> None:
    """Add a note to the findings if the file declares no encoding and is not UTF-8."""
    with source.open() as binary:
        if source.options.encoding or not _encoding(source, binary).startswith("utf-8"):
            return
        if not _is_utf8(binary):
            source.findings.note(
                message(
                    "“%(name)s” is not in UTF-8 and was read as Windows-1252. If letters look "
                    "wrong, save it as UTF-8 or name its encoding.",
                    name=source.name,
                )
            )


def check_encoding(name: str) -> str:
    try:
        b"a".decode(name, "replace")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise Invalid(
            message("“%(value)s” is not an encoding such as utf-8 or cp1256.", value=name)
        ) from None


def looks_garbled(text: str) -> bool:
    return not text.isascii() and _MOJIBAKE.search(text) is not None


def repair(text: str) -> str:
    """Undo UTF-8 that was once read as a Windows code page and saved again."""
    if not looks_garbled(text):
        return text
    import ftfy

    return ftfy.fix_encoding(text)


def _encoding(source: Source, binary: IO[bytes]) -> str:
    start = binary.read(1024)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if source.options.encoding:
        return check_encoding(source.options.encoding)
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    declared = _DECLARED.match(start)
    # An editor that saves in another encoding leaves the declaration as it was.
    if declared and not re.match(rb"(?i)utf|iso-8859-1$", declared[1]) and not _is_utf8(binary):
        return check_encoding(declared[1].decode())
    return "utf-8"


def _is_utf8(binary: IO[bytes]) -> bool:
    binary.seek(0)
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while block := binary.read(_BLOCK):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True
