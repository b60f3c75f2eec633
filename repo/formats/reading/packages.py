"""Import packages: a zip or a folder that holds lists of records and their files."""

import posixpath
import re
import stat
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO

from repo.domain.errors import Invalid, TooLarge
from repo.domain.messages import message
from repo.domain.site import MEGABYTE

MAX_MEMBERS = 200_000
MAX_UNPACKED_BYTES = 50_000 * MEGABYTE
MAX_RATIO = 100
# Below this unpacked size, `MAX_RATIO` does not apply.
_HARMLESS_BYTES = 50 * MEGABYTE
_OUTSIDE = re.compile(r"^/|^[A-Za-z]:|(?:^|/)\.\.(?:/|$)")
_CLUTTER = re.compile(r"(?:^|/)(?:\.|__MACOSX/|~\$|Thumbs\.db$|desktop\.ini$)")


class Package:
    def __init__(self, sizes: dict[str, int], opener: Callable[[str], IO[bytes]]) -> None:
        self.sizes = {path: sizes[path] for path in sorted(sizes) if not _CLUTTER.search(path)}
        self.open = opener

    def find(self, written: str, folder: str = "") -> str:
        """Resolve a path written in a list in `folder`: by exact path, or else by a path suffix
        that matches just one member. Case and the kind of slash do not matter.
        """
        path = written.replace("\\", "/")
        exact = posixpath.normpath(posixpath.join(folder, path))
        if exact in self.sizes:
            return exact
        wanted = _comparable(posixpath.normpath(path))
        fitting = [
            member
            for member in self._by_name.get(posixpath.basename(wanted), [])
            if f"/{_comparable(member)}".endswith(f"/{wanted}")
        ]
        return fitting[0] if len(fitting) == 1 else ""

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for path in self.sizes:
            names.setdefault(_comparable(posixpath.basename(path)), []).append(path)
        return names


def folder_package(root: Path) -> Package:
    """Open a folder as a package. Symbolic links that point outside it are skipped."""
    root = root.resolve()
    sizes = {
        path.relative_to(root).as_posix(): path.stat().st_size
        for path in root.rglob("*")
        if path.is_file() and path.resolve().is_relative_to(root)
    }
    return Package(sizes, lambda member: (root / member).open("rb"))


def zip_package(archive: zipfile.ZipFile) -> Package:
    members = {
        _path_of(info).removeprefix("./"): info for info in archive.infolist() if not info.is_dir()
    }
    sizes = {path: info.file_size for path, info in members.items()}
    return Package(sizes, lambda member: archive.open(members[member]))


def open_zip(binary: IO[bytes], limit: int = MAX_UNPACKED_BYTES) -> zipfile.ZipFile:
    """Open a zip, rejecting unsafe or oversized ones from the central directory alone.

    That is enough, because no member unpacks to more than its declared size.
    """
    packed = binary.seek(0, 2)
    with zip_errors():
        archive = zipfile.ZipFile(binary)
        members = archive.infolist()
        if not all(0 <= info.header_offset < packed for info in members):
            raise zipfile.BadZipFile("a file lies outside the zip")
    if len(members) > MAX_MEMBERS:
        raise TooLarge(message("A zip may hold at most %(limit)s files.", limit=MAX_MEMBERS))
    for info in members:
        if _OUTSIDE.search(_path_of(info)) or stat.S_ISLNK(info.external_attr >> 16):
            reason = message(
                "The zip has a path that leads outside its folder: “%(name)s”.",
                name=ascii(info.filename[:200])[1:-1],
            )
            raise Invalid(reason)
        if info.flag_bits & 1:
            raise Invalid(message("The zip is protected by a password. Save it without one."))
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Invalid(message("The zip uses an unusual compression. Save it with Deflate."))
    allowed = min(limit, max(_HARMLESS_BYTES, packed * MAX_RATIO))
    if sum(info.file_size for info in members) > allowed:
        raise TooLarge(
            message(
                "The file unpacks to more than %(limit)s MB, the limit for its size.",
                limit=allowed // MEGABYTE,
            )
        )
    return archive


@contextmanager
def zip_errors() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError) as error:
        raise Invalid(
            message("The file is damaged or incomplete: %(cause)s.", cause=str(error)[:200])
        ) from None


def _path_of(info: zipfile.ZipInfo) -> str:
    name = info.filename
    if not info.flag_bits & 0x800 and not name.isascii():
        # macOS and Linux write UTF-8 names without saying so.
        repaired = name.encode("cp437", "replace").decode("utf-8", "replace")
        name = name if "\ufffd" in repaired else repaired
    return name.replace("\\", "/")


def _comparable(path: str) -> str:
    return unicodedata.normalize("NFC", path).casefold()
