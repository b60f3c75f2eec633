"""A Tantivy index in a folder of its own."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import tantivy

from repo.search.documents import Work, document, schema
from repo.search.view import View

_WRITER_BYTES = 20_000_000


class BrokenIndex(Exception):
    """Its files are missing or are not what was written."""


class Index:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._index = tantivy.Index(schema(), str(folder))
        self._index.config_reader("manual")

    def view(self) -> View:
        """What has been written so far. It stays the same whatever is written later."""
        return View(self._index.searcher())

    def write(self, batches: Iterable[Sequence[Work]], *, merge: bool = True) -> None:
        """Replace these works, and drop those that are not listed. With `merge`, waits until
        small segments are joined, which a folder needs before it is published."""
        writer = self._index.writer(_WRITER_BYTES, 1)
        for batch in batches:
            for work in batch:
                writer.delete_documents_by_term("id", work.entry.id)
                if work.entry.listed:
                    writer.add_document(document(work))
        writer.commit()
        if merge:
            writer.wait_merging_threads()
        self._index.reload()

    def files(self) -> list[Path]:
        """Those that the index now consists of. None of them ever changes but `meta.json`."""
        description = self.folder / "meta.json"
        files = [description]
        for segment in json.loads(description.read_bytes())["segments"]:
            name = segment["segment_id"].replace("-", "")
            files += [each for each in self.folder.glob(f"{name}.*") if each.suffix != ".del"]
            if segment["deletes"]:
                files.append(self.folder / f"{name}.{segment['deletes']['opstamp']}.del")
        return files

    def size(self) -> int:
        return sum(file.stat().st_size for file in self.files())


@contextmanager
def engine_errors() -> Iterator[None]:
    """Tantivy reports bad files as a ValueError, or as a panic, which is no `Exception`."""
    try:
        yield
    except (ValueError, FileNotFoundError) as error:
        raise BrokenIndex(str(error)) from error
    except BaseException as error:
        if type(error).__name__ == "PanicException":
            raise BrokenIndex(str(error)) from error
        raise
