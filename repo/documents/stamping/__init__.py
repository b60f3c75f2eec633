"""Stamping: writes and reads Dublin Core metadata embedded in a file, in its format's own place.

A stamp is a few patches, which are applied while the original is read. Those for PDF and Word files
are worked out in the sandbox. A damaged PDF is rewritten whole there.
"""

import importlib
import io
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import IO, NamedTuple

from repo.documents import sandbox
from repo.documents.stamping import trailer
from repo.documents.stamping.splicing import Patch, Spliced, Unstampable, read_at, size_of
from repo.domain.catalog.dublin_core import Element
from repo.domain.errors import Unavailable
from repo.domain.files import PDF
from repo.domain.files.stamps import Stamp
from repo.domain.text import clean_line, clean_paragraphs, shorten

DOCX = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
REWRITTEN = {PDF: "pdf", DOCX: "docx"}
PATCHED = {
    "image/jpeg": "jpeg",
    "image/png": "png",
    "video/mp4": "mp4",
    "audio/mp4": "mp4",
    "audio/mpeg": "mp3",
}
END_BYTES = 512 * 1024
"""How many bytes from the start and from the end of a file `embedded_in_ends` needs."""

_READING_SECONDS = 10.0
_MAX_ELEMENTS, _MAX_TEXT = 1_000, 20_000


class Embedded(NamedTuple):
    elements: list[Element]
    trailer: list[Element]


@contextmanager
def stamped(source: IO[bytes], media_type: str, stamp: Stamp) -> Iterator[IO[bytes]]:
    """Yield the stamped file as a seekable stream. The same input always gives the same bytes.

    Raises `Unstampable`, or `Unavailable` when the machine is too busy.
    """
    with stamped_with_patches(source, media_type, stamp) as (result, _):
        yield result


@contextmanager
def stamped_with_patches(
    source: IO[bytes], media_type: str, stamp: Stamp
) -> Iterator[tuple[IO[bytes], list[Patch] | None]]:
    """Like `stamped`, but also yield the patches to `source`, or None if it was rewritten."""
    if media_type in PATCHED:
        patches = _format(PATCHED[media_type]).patches(source, stamp)
        yield patched(source, patches), patches
        return
    with _on_disk(source) as original:
        target = original.with_name("stamped")
        try:
            patches = sandbox.run(_edit, REWRITTEN[media_type], original, target, stamp)
        except sandbox.SandboxFailure as failure:
            raise Unstampable(str(failure)) from failure
        if patches is None:
            original.unlink()
        with (target if patches is None else original).open("rb") as result:
            yield (result if patches is None else patched(result, patches)), patches


def patched(source: IO[bytes], patches: list[Patch]) -> IO[bytes]:
    """Return a reader of `source` with the patches applied. Closing it leaves `source` open."""
    return io.BufferedReader(Spliced(source, patches))


def embedded(source: IO[bytes]) -> Embedded:
    """Return the metadata embedded in a file of any type. A bad file never raises an error."""
    start = read_at(source, 0, END_BYTES)
    end = read_at(source, max(0, size_of(source) - END_BYTES), END_BYTES)
    name, elements = _recognised(start), []
    with suppress(Unstampable, sandbox.SandboxFailure, Unavailable):
        if name in PATCHED.values():
            elements = _format(name).read(source)
        elif name:
            with _on_disk(source) as path:
                elements = sandbox.run(_read, name, path, seconds=_READING_SECONDS)
    found = embedded_in_ends(start, end)
    return found._replace(elements=_cleaned(elements) or found.elements)


def embedded_in_ends(start: bytes, end: bytes) -> Embedded:
    """Return the XMP and trailer metadata in a file's first and last bytes, whatever its format."""
    from repo.documents.stamping import xmp

    records = [_cleaned(xmp.read(packet)) for packet in xmp.scan(start) + xmp.scan(end)]
    # Of several packets, those without an identifier tend to describe the pictures in the file.
    named = [record for record in records if Stamp(record).permalink]
    # An update at a PDF's end supersedes what the file said before.
    if _recognised(start) == "pdf":
        named.reverse()
    return Embedded(next(iter(named or records), []), _cleaned(trailer.read(end)))


def _recognised(start: bytes) -> str:
    signs = {
        "jpeg": start.startswith(b"\xff\xd8\xff"),
        "png": start.startswith(b"\x89PNG"),
        "mp4": start[4:8] == b"ftyp",
        "mp3": start.startswith(b"ID3"),
        "docx": start.startswith(b"PK\3\4"),
        "pdf": b"%PDF-" in start[:1024],
    }
    return next((name for name, seen in signs.items() if seen), "")


def _cleaned(elements: list[Element]) -> list[Element]:
    cleaned = (
        (name, clean_paragraphs(shorten(text, _MAX_TEXT)), clean_line(language[:20]))
        for name, text, language in elements[:_MAX_ELEMENTS]
    )
    return [element for element in cleaned if element[1]]


@contextmanager
def _on_disk(source: IO[bytes]) -> Iterator[Path]:
    with sandbox.turn(), tempfile.TemporaryDirectory(prefix="lumbung-") as folder:
        path = Path(folder) / "original"
        source.seek(0)
        with path.open("wb") as copy:
            shutil.copyfileobj(source, copy)
        yield path


def _format(name: str) -> ModuleType:
    """Import a format's module lazily, so that pikepdf is loaded only in the sandbox."""
    return importlib.import_module(f"{__name__}.{name}")


def _edit(name: str, original: Path, target: Path, stamp: Stamp) -> list[Patch] | None:
    """Return the patches, or write the whole stamped file to `target` and return None."""
    patches: list[Patch] | None = _format(name).edit(original, stamp)
    if patches is None:
        _format(name).rewrite(original, target, stamp)
    return patches


def _read(name: str, path: Path) -> list[Element]:
    return _cleaned(_format(name).read(path))
