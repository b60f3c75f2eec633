"""File attachments, their access levels and names. Content is immutable and keyed by SHA-256."""

import re
from collections.abc import Collection, Iterable
from datetime import date
from enum import StrEnum

from msgspec import Struct
from msgspec.structs import replace

from repo.domain.files import signed_forms
from repo.domain.messages import N_
from repo.domain.text import clean_line, fold
from repo.domain.works.vocabulary import THESES

MAX_FILES = 100
MAX_NAME_LENGTH = 200
PDF = "application/pdf"


class Access(StrEnum):
    PUBLIC = "public"
    MEMBERS = "members"
    UNITS = "units"
    STAFF = "staff"


ACCESS_LABELS = {
    Access.PUBLIC: N_("Everyone"),
    Access.MEMBERS: N_("Campus members"),
    Access.UNITS: N_("Chosen units"),
    Access.STAFF: N_("Staff only"),
}

# What the form offers; a label may also be any other text.
FULL_TEXT = N_("Full text")
CONSENT_FORM = signed_forms.CONSENT_FORM
_OPEN_THESIS_PARTS = (N_("Cover"), N_("Abstract"), N_("Article"), N_("Bibliography"))
FILE_LABELS = (
    FULL_TEXT,
    *_OPEN_THESIS_PARTS,
    N_("Chapter 1"),
    N_("Chapter 2"),
    N_("Chapter 3"),
    N_("Chapter 4"),
    N_("Chapter 5"),
    N_("Chapter 6"),
    N_("Chapter 7"),
    N_("Chapter 8"),
    N_("Appendix"),
    N_("Supplement"),
    *signed_forms.STAFF_PARTS,
)
_CHAPTER = re.compile(r"(?<![a-z])(?:bab|chapter)(?: ?0?([0-9]+)| ([ivx]+)\b|(ii+|iv|vi*)\b)")
_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"]
_LABEL_WORDS = {
    r"full ?text|teks lengkap": FULL_TEXT,
    r"lampiran|appendix": "Appendix",
    r"daftar pustaka|bibliography": "Bibliography",
    r"cover|sampul": "Cover",
    r"abstra(?:k|ct)": "Abstract",
}
_BROWSER_KINDS = {
    PDF: "pdf",
    **dict.fromkeys(["image/jpeg", "image/png", "image/gif", "image/webp", "image/bmp"], "image"),
    **{f"audio/{kind}": "audio" for kind in ("mpeg", "mp4", "aac", "wav", "flac", "ogg")},
    **{f"video/{kind}": "video" for kind in ("mp4", "webm", "quicktime", "x-matroska", "ogg")},
}


class Attachment(Struct, kw_only=True, omit_defaults=True):
    name: str
    """Unique within its publication, and the last part of its URL."""
    sha256: str
    size: int
    media_type: str
    label: str = ""
    access: Access = Access.PUBLIC
    units: list[str] = []
    embargo_until: date | None = None
    """The day on which the file opens, at 00:00 in the repository's time zone."""

    def embargoed(self, today: date) -> bool:
        return self.embargo_until is not None and today < self.embargo_until


def original_key(sha256: str) -> str:
    """Where the file store keeps the bytes as they were deposited."""
    return f"originals/{sha256[:2]}/{sha256}"


def fetched_text_key(sha256: str) -> str:
    """Where the file store keeps, as UTF-8, the text of a PDF that lives at another site."""
    return f"kept/text/{sha256[:2]}/{sha256}"


def default_access(work_type: str, label: str) -> Access:
    if label in signed_forms.STAFF_PARTS:
        return Access.STAFF
    if work_type in THESES and label and label not in _OPEN_THESIS_PARTS:
        return Access.MEMBERS
    return Access.PUBLIC


def usual_access(work_type: str, label: str) -> Access:
    """Return the level that the deposit form preselects. No label counts as full text."""
    return default_access(work_type, label or FULL_TEXT)


def no_more_open(file: Attachment, limit: Attachment) -> Attachment:
    """Return `file` with the access level and embargo of `limit`, wherever those are stricter."""
    levels = list(Access)
    fewer_units = limit.access is file.access is Access.UNITS and {*limit.units} < {*file.units}
    if fewer_units or levels.index(limit.access) > levels.index(file.access):
        file = replace(file, access=limit.access, units=limit.units)
    ends = filter(None, [file.embargo_until, limit.embargo_until])
    return replace(file, embargo_until=max(ends, default=None))


def guess_label(name: str) -> str:
    """Guess a file's label from a name such as `BAB II.pdf`. Return "" if there is no match."""
    if form := signed_forms.recognise(name):
        return form
    words = fold(name)
    if chapter := _CHAPTER.search(words):
        number = chapter[chapter.lastindex or 0]
        return f"Chapter {_ROMAN.index(number) + 1 if number in _ROMAN else number}"
    found = (label for form, label in _LABEL_WORDS.items() if re.search(rf"\b(?:{form})\b", words))
    return next(found, "")


def shown_in_browser(media_type: str) -> str:
    """Return `pdf`, `image`, `audio` or `video`, or "" for a type that is only downloaded."""
    return _BROWSER_KINDS.get(media_type, "")


def clean_file_name(written: str) -> str:
    """The name without any folder, fit to be one segment of a URL."""
    name = clean_line(re.split(r"[/\\]", written)[-1]).strip(". ") or "file"
    stem, suffix = split_name(name)
    return stem[: MAX_NAME_LENGTH - len(suffix)] + suffix


def with_unique_names(files: Iterable[Attachment]) -> list[Attachment]:
    """Drop exact repeats, and number different files that share a name."""
    by_name: dict[str, Attachment] = {}
    for file in files:
        stem, suffix = split_name(file.name)
        name, copy = file.name, 1
        while name in by_name and by_name[name].sha256 != file.sha256:
            copy += 1
            name = f"{stem} ({copy}){suffix}"
        by_name.setdefault(name, replace(file, name=name))
    return list(by_name.values())


def with_bytes_of(old: Attachment, new: Attachment, taken: Collection[str] = ()) -> Attachment:
    """Return `old` with the content of `new`. `taken` holds the names of the work's files.

    The name changes only if the format does: a PDF named `.docx` would not open.
    """
    name = old.name
    if new.media_type != old.media_type:
        stem, suffix = split_name(old.name)[0], split_name(new.name)[1]
        name, copy = stem + suffix, 1
        while name != old.name and name in taken:
            copy += 1
            name = f"{stem} ({copy}){suffix}"
    return replace(old, name=name, sha256=new.sha256, size=new.size, media_type=new.media_type)


def renamed(name: str, typed: str) -> str:
    """Return the new name that a user typed for a file, cleaned and with the old extension."""
    typed, suffix = clean_line(re.sub(r"[/\\]", "-", typed)).strip(". "), split_name(name)[1]
    if not typed or typed == name:
        return name
    return clean_file_name(typed if typed.lower().endswith(suffix.lower()) else typed + suffix)


def split_name(name: str) -> tuple[str, str]:
    stem, dot, extension = name.rpartition(".")
    return (stem, dot + extension) if stem and len(extension) <= 10 else (name, "")
