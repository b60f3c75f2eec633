"""A Tantivy index in a folder of its own."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from pathlib import Path

import msgspec
import tantivy

from repo.search.documents import TEXT_FIELDS, Work, document, schema
from repo.search.segments import DESCRIPTION, LEAST_WRITER_BYTES, MAX_DOCUMENTS, Segment, Segments
from repo.search.view import View

_LEARNT = "learnt.json"
_USUAL_MERGE_BYTES = 256 * 2**20
_WORTH_MERGING = 5
_LEAST_LIVE_SHARE = 0.85
_SMALL_BYTES = 100_000


class BrokenIndex(Exception):
    """The index's files are missing or corrupt."""


class Index:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.writer_bytes = LEAST_WRITER_BYTES
        """With more, many works are written as one segment, which saves merging them."""
        self._index = tantivy.Index(schema(), str(folder))
        self._index.config_reader("manual")
        self._segments = Segments(folder, schema())
        self._view = self._new_view(self._read_learnt())

    def view(self) -> View:
        """Return a snapshot of the index, which later writes do not affect."""
        return self._view

    def write(self, batches: Iterable[Sequence[Work]], *, merge: bool = True) -> None:
        """Add or replace these works, and remove unlisted ones. With `merge`, also run `tidy`."""
        works = chain.from_iterable(batches)
        for first in works:
            earlier, ids = list(self._segments), list[str]()
            some = chain([first], islice(works, MAX_DOCUMENTS - 1))
            self._segments.add(partial(_add, some, ids), self.writer_bytes)
            replaced = tantivy.Query.term_set_query(schema(), "id", ids)
            self._segments.delete([earlier[at] for at in self._view.segments(replaced)], replaced)
            self._show()
        if merge:
            self.tidy()

    def remove(self, query: tantivy.Query) -> None:
        if places := self._view.segments(query):
            segments = list(self._segments)
            self._segments.delete([segments[at] for at in places], query)
            self._show()

    def tidy(self, most_bytes: int = _USUAL_MERGE_BYTES, *, rewrite: bool = True) -> None:
        """Merge small segments up to `most_bytes`. With `rewrite`, also compact wasteful ones."""
        while group := self._worth_merging(most_bytes) or (rewrite and self._wasteful()):
            self._segments.merge(group)
            self._show()

    def holding_deleted(self) -> list[str]:
        """Return the ids of the segments that still hold terms of replaced or removed works."""
        return [segment.segment_id for segment in self._segments if segment.live_share < 1]

    def rewrite(self, segment_id: str) -> None:
        """Rewrite a segment to purge its deleted works. Does nothing if the segment is gone."""
        for segment in self._segments:
            if segment.segment_id == segment_id:
                self._segments.merge([segment])
                self._show()

    def set_learnt(self, pairs: Sequence[tuple[str, str]]) -> None:
        """Store the learnt translations in the index folder, to be replaced and erased with it."""
        (self.folder / _LEARNT).unlink(missing_ok=True)
        (self.folder / _LEARNT).write_bytes(msgspec.json.encode(pairs))
        self._view = self._new_view(pairs)

    def files(self) -> list[Path]:
        """Return the index's current files. All but the JSON files are immutable."""
        return [*self._own_files(), *chain(*map(self._segments.files, self._segments))]

    def size(self) -> int:
        return sum(file.stat().st_size for file in self.files())

    def live_sizes(self) -> tuple[int, int]:
        """Estimate the bytes used by metadata and by full text, not counting deleted works."""
        records, text = float(sum(file.stat().st_size for file in self._own_files())), 0.0
        for segment in self._segments:
            of_text = self._segments.field_size(segment, TEXT_FIELDS)
            records += (self._segments.size(segment) - of_text) * segment.live_share
            text += of_text * segment.live_share
        return round(records), round(text)

    def _worth_merging(self, most_bytes: int) -> list[Segment]:
        sizes = {each.segment_id: self._segments.size(each) for each in self._segments}

        def live_bytes(*segments: Segment) -> float:
            return sum(sizes[each.segment_id] * each.live_share for each in segments)

        def fullness(segments: list[Segment]) -> float:
            documents = sum(each.live for each in segments)
            return max(live_bytes(*segments) / most_bytes, documents / MAX_DOCUMENTS)

        group = sorted(self._segments, key=live_bytes)
        # A merge must grow its largest segment by half, so that no segment is rewritten often.
        while group and (
            fullness(group) > 1
            or live_bytes(group[-1]) > max(_SMALL_BYTES, 2 * live_bytes(*group[:-1]))
        ):
            group.pop()
        is_worth = len(group) >= _WORTH_MERGING or (len(group) > 1 and fullness(group) > 0.5)
        return group if is_worth else []

    def _wasteful(self) -> list[Segment]:
        return [
            each
            for each in self._segments
            if each.live_share < _LEAST_LIVE_SHARE and self._segments.size(each) > _SMALL_BYTES
        ][:1]

    def _own_files(self) -> list[Path]:
        return [file for name in (DESCRIPTION, _LEARNT) if (file := self.folder / name).exists()]

    def _show(self) -> None:
        self._segments.save()
        self._index.reload()
        self._view = self._new_view(self._view.learnt)

    def _new_view(self, learnt: Sequence[tuple[str, str]]) -> View:
        return View(self._index.searcher(), learnt, sum(each.max_doc for each in self._segments))

    def _read_learnt(self) -> list[tuple[str, str]]:
        file = self.folder / _LEARNT
        written = file.read_bytes() if file.exists() else b"[]"
        return msgspec.json.decode(written, type=list[tuple[str, str]])


def _add(works: Iterable[Work], ids: list[str], writer: tantivy.IndexWriter) -> None:
    for work in works:
        ids.append(work.entry.id)
        writer.delete_documents_by_term("id", work.entry.id)
        if work.entry.listed:
            writer.add_document(document(work))


@contextmanager
def engine_errors() -> Iterator[None]:
    """Raise `BrokenIndex` for Tantivy's errors on bad files: ValueError, or a Rust panic."""
    try:
        yield
    except (ValueError, FileNotFoundError, msgspec.DecodeError) as error:
        raise BrokenIndex(str(error)) from error
    except BaseException as error:
        if type(error).__name__ == "PanicException":
            raise BrokenIndex(str(error)) from error
        raise
