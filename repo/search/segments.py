"""Writes Tantivy's segments and controls when they are merged.

Tantivy merges automatically, up to the whole index at once, and never on request. That doubles the
memory use of an index held in RAM, and keeps a removed work's terms for an unknown time. So each
writer opens a scratch folder with only a few segments: with fewer than eight it merges none, and
with eight it merges them all.
"""

import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

import msgspec
import tantivy
from msgspec import Struct
from msgspec.structs import replace

DESCRIPTION = "meta.json"
MERGED_AT = 8
MAX_DOCUMENTS = 16_000
"""Tantivy does not merge a larger segment with small ones."""
LEAST_WRITER_BYTES = 20_000_000
"""Holds some 700 records. The writer begins a new segment whenever it is full."""
_PADDING = "padding"
_SUFFIXES = ("term", "idx", "pos", "fast", "fieldnorm", "store")


class Deletes(Struct):
    num_deleted_docs: int
    opstamp: int


class Segment(Struct):
    segment_id: str
    max_doc: int
    deletes: Deletes | None = None
    padding: int = 0
    """How many of its deleted documents are empty ones that were added to trigger a merge."""

    @property
    def live(self) -> int:
        return self.max_doc - (self.deletes.num_deleted_docs if self.deletes else 0)

    @property
    def live_share(self) -> float:
        """The share of its documents that are not deleted, ignoring padding."""
        return self.live / (self.max_doc - self.padding)

    @property
    def name(self) -> str:
        return self.segment_id.replace("-", "")


class _Description(Struct):
    index_settings: msgspec.Raw
    segments: list[Segment]
    schema: msgspec.Raw
    opstamp: int


class Segments:
    """The segments of the index in `folder`. Changes become visible after `save`."""

    def __init__(self, folder: Path, schema: tantivy.Schema) -> None:
        self._folder = folder
        self._schema = schema
        self._description = _read(folder)

    def __iter__(self) -> Iterator[Segment]:
        return iter(list(self._description.segments))

    def files(self, segment: Segment) -> list[Path]:
        found = [self._folder / f"{segment.name}.{suffix}" for suffix in _SUFFIXES]
        if segment.deletes:
            found.append(self._folder / f"{segment.name}.{segment.deletes.opstamp}.del")
        return found

    def size(self, segment: Segment) -> int:
        return sum(file.stat().st_size for file in self.files(segment))

    def field_size(self, segment: Segment, fields: Collection[str]) -> int:
        """Return the bytes that the terms and postings of these fields use."""
        names = [field["name"] for field in msgspec.json.decode(self._description.schema)]
        return sum(
            size
            for suffix in ("term", "idx")
            for field, size in _parts(self._folder / f"{segment.name}.{suffix}")
            if names[field] in fields
        )

    def add(
        self, write: Callable[[tantivy.IndexWriter], object], memory: int = LEAST_WRITER_BYTES
    ) -> list[Segment]:
        """New segments with the documents that `write` adds: at most `MAX_DOCUMENTS`."""
        return self._rewrite([], write, memory)

    def delete(self, segments: Sequence[Segment], query: tantivy.Query) -> list[Segment]:
        def write(writer: tantivy.IndexWriter) -> None:
            writer.delete_documents_by_query(query)

        groups = (
            segments[at : at + MERGED_AT - 1] for at in range(0, len(segments), MERGED_AT - 1)
        )
        return [segment for group in groups for segment in self._rewrite(group, write)]

    def merge(self, segments: Sequence[Segment]) -> None:
        """Merge the segments into one, which purges their deleted documents."""
        padding = self._padding(MERGED_AT - len(segments))
        (merged,) = self._rewrite([*segments, *padding], lambda writer: None)
        if padding:
            merged.padding = len(padding)
            self.delete([merged], tantivy.Query.term_query(self._schema, "id", _PADDING))

    def save(self) -> None:
        # Replace meta.json, never overwrite it: it may be a hard link to a published index's.
        draft = self._folder / f"{DESCRIPTION}.new"
        draft.write_bytes(msgspec.json.encode(self._description))
        draft.replace(self._folder / DESCRIPTION)

    def _padding(self, count: int) -> list[Segment]:
        if count < 1:
            return []
        (first,) = self.add(lambda writer: writer.add_document(tantivy.Document(id=_PADDING)))
        copies = [replace(first, segment_id=str(uuid.uuid4())) for _ in range(count - 1)]
        for copy in copies:
            for file in self.files(first):
                link(file, file.with_stem(copy.name))
        return [first, *copies]

    def _rewrite(
        self,
        shown: Sequence[Segment],
        write: Callable[[tantivy.IndexWriter], object],
        memory: int = LEAST_WRITER_BYTES,
    ) -> list[Segment]:
        """Run `write` on a scratch index of these segments, and replace them with the result."""
        before = {file.name for segment in shown for file in self.files(segment)}
        with tempfile.TemporaryDirectory(dir=self._folder, ignore_cleanup_errors=True) as name:
            scratch = Path(name)
            for each in before:
                link(self._folder / each, scratch / each)
            description = replace(self._description, segments=list(shown))
            (scratch / DESCRIPTION).write_bytes(msgspec.json.encode(description))
            writer = tantivy.Index(self._schema, name).writer(memory, 1)
            write(writer)
            writer.commit()
            writer.wait_merging_threads()
            written = Segments(scratch, self._schema)
            after = {file.name for segment in written for file in written.files(segment)}
            for each in after - before:
                (scratch / each).replace(self._folder / each)
        for each in before - after:
            discard(self._folder / each)
        padding = {segment.segment_id: segment.padding for segment in shown}
        result = [replace(each, padding=padding.get(each.segment_id, 0)) for each in written]
        others = [segment for segment in self if segment.segment_id not in padding]
        self._description.segments = others + result
        self._description.opstamp = written._description.opstamp + 1
        return result


def link(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except (FileExistsError, FileNotFoundError):
        raise
    except OSError:  # a file system without hard links
        shutil.copyfile(source, target)


def discard(file: Path) -> None:
    """Delete a file. Windows refuses while it is open; it is then deleted with its folder."""
    try:
        file.unlink(missing_ok=True)
    except PermissionError:
        return


def _read(folder: Path) -> _Description:
    return msgspec.json.decode((folder / DESCRIPTION).read_bytes(), type=_Description)


def _parts(file: Path) -> list[tuple[int, int]]:
    """Return the field and size of each part of a composite file, which the binding lacks.

    The file ends with a table of the parts' offsets, the table's length, and a general footer.
    """
    with file.open("rb") as source:
        length = source.seek(0, os.SEEK_END)
        source.seek(max(0, length - 4_096))
        tail = source.read()
    table_end = -8 - int.from_bytes(tail[-8:-4], "little") - 4
    table_start = table_end - int.from_bytes(tail[table_end : table_end + 4], "little")
    table = iter(tail[table_start:table_end])
    fields, steps = [], []
    for _ in range(_variable_number(table)):
        steps.append(_variable_number(table))
        fields.append(int.from_bytes([next(table) for _ in range(4)], "little"))
        _variable_number(table)
    return list(zip(fields, [*steps[1:], length + table_start - sum(steps)], strict=False))


def _variable_number(data: Iterator[int]) -> int:
    number = 0
    for place, byte in enumerate(data):
        number |= (byte & 0x7F) << 7 * place
        if byte & 0x80:
            break
    return number
