"""Text, OCR pages and thumbnails of files: made on first use, kept under the file's SHA-256.

`forget` removes all that has been derived from a file.
"""

from collections.abc import Callable

import msgspec

from repo.documents import ocr, sandbox, thumbnails
from repo.documents.pdf_text import Condition
from repo.documents.remote_file import Source
from repo.documents.survey import Survey, survey_pdf, survey_text
from repo.domain.citations import FileReferences
from repo.domain.erasure import Subject
from repo.domain.files import PDF, Attachment, original_key
from repo.domain.files.text_extraction import FileReading
from repo.services import erasure_traces
from repo.services.context import Repository
from repo.services.files import originals
from repo.storage.files import MissingFile
from repo.storage.records import Transaction

_TEXT = "text"
_THUMBNAIL = "thumbnails"
_SCANS = "ocr"

erasure_traces.stored_under(Subject.FILE, FileReading)


def has_readable_type(file: Attachment) -> bool:
    from repo.documents import plain_text

    return file.media_type == PDF or file.media_type in plain_text.MEDIA_TYPES


def text(repo: Repository, file: Attachment) -> str:
    """Return the file's text for search. It is empty if unreadable, or still waiting for OCR."""
    if not has_readable_type(file):
        return ""
    known = repo.store.get(FileReading, file.sha256)
    stored = repo.files.read_bytes(_key(_TEXT, file.sha256))
    if known is None or not known.searched:
        known = note(repo, file, searched=True)
    if stored is None or (not stored and (not known.condition or outgrown(known))):
        return read(repo, known).text
    return stored.decode()


def stored_text(repo: Repository, sha256: str) -> str:
    """Return the text that was extracted earlier, without reading the file itself."""
    return (repo.files.read_bytes(_key(_TEXT, sha256)) or b"").decode()


def text_size(repo: Repository, sha256: str) -> int | None:
    """Return the size of the stored text, or None if the file has never been read."""
    info = repo.files.info(_key(_TEXT, sha256))
    return info.size if info else None


def outgrown(reading: FileReading) -> bool:
    """Whether reading the file hit a limit when the memory limit was lower than it is now."""
    return 0 < reading.limited_at_mb < sandbox.MEMORY_MB


def note(
    repo: Repository, file: Attachment, *, searched: bool, for_review: bool = False
) -> FileReading:
    """Queue the file for text extraction, unless it has already been read for this purpose."""

    def work(transaction: Transaction) -> FileReading:
        reading = transaction.get(FileReading, file.sha256) or FileReading(
            id=file.sha256,
            size=file.size,
            media_type=file.media_type,
            since=repo.now(),
            waiting=True,
        )
        reading.waiting |= for_review and not reading.for_review
        reading.for_review |= for_review
        reading.searched |= searched
        transaction.put(reading)
        return reading

    return repo.store.transaction(work)


def read(repo: Repository, reading: FileReading) -> Survey:
    """Extract the file's text now, using any OCR results so far, and store it with the findings."""
    scans = stored_scans(repo, reading.id) if reading.recognised else {}
    try:
        with originals.opened(repo, reading.id, reading.size) as file:
            found = _survey(file, reading.media_type, scans)
            has_cover, titles = (
                _titles(file, scans) if reading.for_review and found.text else (False, [])
            )
    except MissingFile:
        repo.store.delete(FileReading, reading.id)  # The integrity check reports it.
        return Survey(Condition.DAMAGED)
    limited = found.condition is Condition.ENORMOUS or found.out_of_time
    earlier = text_size(repo, reading.id)
    # A slower or smaller instance must not overwrite a longer text that another extracted.
    if earlier is None or len(found.text.encode()) >= earlier or (scans and not limited):
        repo.files.put_bytes(_key(_TEXT, reading.id), found.text.encode())
    if len(found.text.encode()) > (earlier or 0):
        repo.store.delete(FileReferences, reading.id)

    def record(latest: FileReading) -> None:
        latest.waiting = (
            latest.recognised > reading.recognised or latest.for_review > reading.for_review
        )
        latest.condition, latest.has_text = found.condition.value, bool(found.text)
        latest.pictures, latest.personal_data = found.pictures, found.personal_data
        latest.has_cover, latest.titles = has_cover, titles
        latest.too_large = [] if outgrown(latest) else latest.too_large
        latest.limited_at_mb = sandbox.MEMORY_MB if limited or latest.too_large else 0

    update(repo, reading.id, record)
    return found


def update(repo: Repository, sha256: str, change: Callable[[FileReading], None]) -> None:
    """Update a `FileReading`, as the last step of any extraction. If the file was removed in the
    meantime, delete its derived data instead.
    """

    def work(transaction: Transaction) -> bool:
        if reading := transaction.get(FileReading, sha256):
            change(reading)
            transaction.put(reading)
        return reading is not None

    if not repo.store.transaction(work):
        forget(repo, sha256)


def stored_scans(repo: Repository, sha256: str) -> ocr.Scans:
    scans: ocr.Scans = {}
    for batch in repo.files.list(_key(_SCANS, sha256) + "/"):
        if packed := repo.files.read_bytes(batch.key):
            scans |= msgspec.msgpack.decode(packed, type=ocr.Scans)
    return scans


def keep_scans(repo: Repository, sha256: str, scans: ocr.Scans) -> None:
    repo.files.put_bytes(f"{_key(_SCANS, sha256)}/{min(scans):05}", msgspec.msgpack.encode(scans))


def references(repo: Repository, file: Attachment) -> list[str]:
    """Extract the reference list from a PDF or Word document. A scan needs OCR first."""
    from repo.documents.extraction import extract_references

    scans = stored_scans(repo, file.sha256)
    try:
        with originals.opened(repo, file.sha256, file.size) as source:
            return extract_references(source, scans)
    except MissingFile:
        return []


def thumbnail(repo: Repository, file: Attachment) -> bytes:
    """Return a cached JPEG thumbnail, or empty bytes if the file has none."""
    if not thumbnails.has_thumbnail(file.media_type):
        return b""
    key = _key(_THUMBNAIL, file.sha256)
    stored = repo.files.read_bytes(key)
    if stored is not None or originals.is_too_large_to_copy(repo, file.size):
        return stored or b""
    try:
        with sandbox.turn(), repo.files.local_copy(original_key(file.sha256)) as path:
            made = thumbnails.thumbnail(path, file.media_type) or b""
    except MissingFile:
        return b""  # the integrity check reports it
    repo.files.put_bytes(key, made)
    return made


def forget(repo: Repository, sha256: str) -> None:
    """Remove the file's text, thumbnail, OCR pages, references and hints. Safe to repeat."""
    # Delete the record first, so that a running extraction removes its own output (see `update`).
    repo.store.delete(FileReading, sha256)
    repo.store.delete(FileReferences, sha256)
    batches = [batch.key for batch in repo.files.list(_key(_SCANS, sha256) + "/")]
    for key in (_key(_TEXT, sha256), _key(_THUMBNAIL, sha256), *batches):
        repo.files.delete(key)


def _survey(file: Source, media_type: str, scans: ocr.Scans) -> Survey:
    from repo.documents import plain_text

    if media_type == PDF:
        return survey_pdf(file, scans)
    found = plain_text.text_or_condition(file, media_type)
    return Survey(found) if isinstance(found, Condition) else survey_text(found)


def _titles(file: Source, scans: ocr.Scans) -> tuple[bool, list[str]]:
    from repo.documents.extraction import extract_titles

    return extract_titles(file, {page: scans[page] for page in sorted(scans)[:10]})


def _key(kind: str, sha256: str) -> str:
    return f"derived/{kind}/{sha256[:2]}/{sha256}"
