"""The accepted file types, and their detection from a file's first bytes."""

import re
from typing import NamedTuple

from repo.domain.errors import Invalid
from repo.domain.files import PDF
from repo.domain.messages import message

HEAD_BYTES = 4096

_OOXML = "application/vnd.openxmlformats-officedocument."
_ODF = "application/vnd.oasis.opendocument."
_ZIP = rb"PK\x03\x04|PK\x05\x06|PK\x07\x08"
_COMPOUND = rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
# A password-protected Office file is a compound file, whatever its extension.
_OFFICE = _ZIP + b"|" + _COMPOUND
_ASF = rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11"
_MATROSKA = rb"\x1a\x45\xdf\xa3"
_MPEG = rb"\x00\x00\x01[\xba\xb3]"


class FileType(NamedTuple):
    family: str
    """A file may have the extension of another type in its family: programs still open it."""
    media_type: str
    extensions: str
    signature: bytes

    def fits(self, head: bytes) -> bool:
        return re.match(self.signature, head, re.DOTALL) is not None


# Where types share a signature, the first is the one that a file of unknown extension gets.
_TYPES = [
    FileType("archive", "application/zip", "zip", _ZIP),
    FileType("archive", "application/vnd.rar", "rar", rb"Rar!\x1a\x07"),
    FileType("archive", "application/x-7z-compressed", "7z", rb"7z\xbc\xaf\x27\x1c"),
    FileType("archive", "application/gzip", "gz tgz", rb"\x1f\x8b\x08"),
    FileType("office", "application/msword", "doc", _COMPOUND),
    FileType("office", "application/vnd.ms-excel", "xls", _COMPOUND),
    FileType("office", "application/vnd.ms-powerpoint", "ppt pps", _COMPOUND),
    FileType("office", _OOXML + "wordprocessingml.document", "docx", _OFFICE),
    FileType("office", _OOXML + "spreadsheetml.sheet", "xlsx", _OFFICE),
    FileType("office", _OOXML + "presentationml.presentation", "pptx ppsx", _OFFICE),
    FileType("office", _ODF + "text", "odt", _ZIP),
    FileType("office", _ODF + "spreadsheet", "ods", _ZIP),
    FileType("office", _ODF + "presentation", "odp", _ZIP),
    FileType("office", "application/rtf", "rtf", rb"\{\\rtf"),
    FileType("book", "application/epub+zip", "epub", _ZIP),
    FileType("image", "image/jpeg", "jpg jpeg jfif", rb"\xff\xd8\xff"),
    FileType("image", "image/png", "png", rb"\x89PNG\r\n\x1a\n"),
    FileType("image", "image/gif", "gif", rb"GIF8[79]a"),
    FileType("image", "image/webp", "webp", rb"RIFF....WEBP"),
    FileType("image", "image/tiff", "tif tiff", rb"II[*+]\x00|MM\x00[*+]"),
    FileType("image", "image/bmp", "bmp", rb"BM....\x00\x00\x00\x00"),
    FileType("image", "image/heic", "heic heif", rb"....ftyp(?:hei[cx]|mif1)"),
    FileType("media", "video/mp4", "mp4 m4v 3gp", rb"....ftyp"),
    FileType("media", "audio/mp4", "m4a", rb"....ftyp"),
    FileType("media", "video/quicktime", "mov", rb"....(?:ftyp|(?<=\x00...)(?:moov|mdat|wide))"),
    FileType("media", "video/x-matroska", "mkv", _MATROSKA),
    FileType("media", "video/webm", "webm", _MATROSKA),
    FileType("media", "video/x-msvideo", "avi", rb"RIFF....AVI "),
    FileType("media", "video/mpeg", "mpg mpeg vob", _MPEG),
    FileType("media", "video/mp2t", "mts m2ts mpg mpeg", rb"(?:.{4})?G[\x00-\x1f\x40][^ -~]"),
    FileType("media", "video/x-flv", "flv", rb"FLV\x01"),
    FileType("media", "video/x-ms-wmv", "wmv asf", _ASF),
    FileType("media", "audio/x-ms-wma", "wma", _ASF),
    FileType("media", "audio/mpeg", "mp3", rb"ID3[\x02-\x04]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]"),
    FileType("media", "audio/aac", "aac", rb"\xff[\xf0\xf1\xf8\xf9]"),
    FileType("media", "audio/wav", "wav", rb"RIFF....WAVE"),
    FileType("media", "audio/flac", "flac", rb"fLaC"),
    FileType("media", "audio/ogg", "ogg oga opus", rb"OggS"),
    FileType("media", "video/ogg", "ogv", rb"OggS"),
    # Last, because its signature may be anywhere near the start, so a zip of PDFs matches too.
    FileType("pdf", PDF, "pdf", rb".{0,1024}%PDF-"),
]
_TEXT = FileType(
    "text",
    "text/plain",
    "txt csv tsv md tex bib ris enw nbib ciw json jsonl ndjson xml srt vtt",
    rb"\xff\xfe|\xfe\xff|[^\x00-\x06\x0e-\x19]*\Z|(?:[\t\n\r -~]\x00){8}|(?:\x00[\t\n\r -~]){8}",
)
EXTENSIONS = tuple(
    dict.fromkeys(each for kind in [*_TYPES, _TEXT] for each in kind.extensions.split())
)


def recognise(name: str, head: bytes) -> tuple[str, str]:
    """Return the name and media type of a file that starts with `head`. A name without a known
    extension is given one. Raises `Invalid` for content that is not accepted.
    """
    extension = name.rpartition(".")[2].lower() if "." in name else ""
    claimed = [kind for kind in [*_TYPES, _TEXT] if extension in kind.extensions.split()]
    found = [kind for kind in _TYPES if kind.fits(head)]
    for kind in claimed:
        if kind.fits(head):
            return name, kind.media_type
    for kind in found:
        if not claimed:
            return f"{name}.{kind.extensions.split()[0]}", kind.media_type
        if kind.family == claimed[0].family:
            return name, kind.media_type
    if claimed:
        raise Invalid(
            message(
                "The content of “%(name)s” is not that of a .%(extension)s file. It may be "
                "damaged, or have the wrong extension.",
                name=name,
                extension=extension,
            )
        )
    raise Invalid(
        message(
            "“%(name)s” is not a document, image, recording or archive that this site accepts. "
            "Put it in a zip file.",
            name=name,
        )
    )
