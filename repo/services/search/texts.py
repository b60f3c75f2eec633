"""Reads the full text of a work's files, for indexing and for one user's snippets."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.catalog import CatalogEntry
from repo.domain.files import Attachment, fetched_text_key
from repo.search.documents import closed_files
from repo.search.full_text import EVERYONE, Audience, Kept, Rarity, keep
from repo.services.context import Repository
from repo.services.files import derived
from repo.services.search import budget

MAX_TEXT_CHARACTERS = 1_000_000
_RARITY = "derived/search-rarity/counts"


class TextReader:
    """Reads works' files for one step of the indexing job."""

    def __init__(self, repo: Repository) -> None:
        self._repo = repo
        self._counted = False
        self.bytes_read = 0
        """The estimated index size of the texts read so far, before the quota is applied."""

    @cached_property
    def rarity(self) -> Rarity:
        return Rarity(self._repo.files.read_bytes(_RARITY))

    def kept(self, entry: CatalogEntry, quota: int, *, is_new: bool) -> Kept:
        today, closed = self._repo.today(), closed_files(entry)
        readable = [file for file in closed if not file.embargoed(today)]
        texts = self._texts(entry, [*entry.open_files(entry.as_of), *readable])
        kept = keep(texts, quota, self.rarity, is_new=is_new)
        self._counted |= is_new
        ends = [file.embargo_until for file in closed if file.embargoed(today)]
        return kept._replace(due=min(filter(None, ends), default=None))

    def save(self) -> None:
        if self._counted:
            self._repo.files.put_bytes(_RARITY, self.rarity.saved())

    def _texts(self, entry: CatalogEntry, files: list[Attachment]) -> dict[Audience, str]:
        texts = defaultdict(str, {EVERYONE: fetched_text(self._repo, entry)[:MAX_TEXT_CHARACTERS]})
        for file in files:
            if (left := MAX_TEXT_CHARACTERS - sum(map(len, texts.values()))) > 0:
                texts[Audience.of(file)] += "\n" + derived.text(self._repo, file)[:left]
        self.bytes_read += sum(map(budget.bytes_for_text, texts.values()))
        return texts


def fetched_text(repo: Repository, entry: CatalogEntry) -> str:
    if not (entry.origin and entry.origin.text):
        return ""
    return (repo.files.read_bytes(fetched_text_key(entry.origin.text)) or b"").decode()


def may_read(repo: Repository, actor: Actor, audience: Audience) -> bool:
    """Whether the access policy lets the actor read this audience's files."""
    file = Attachment(name="", sha256="", size=0, media_type="", access=audience.access)
    file.units = list(audience.units)
    return policy.may_read_file(actor, file, repo.today())


def readable_texts(repo: Repository, actor: Actor, entry: CatalogEntry) -> Iterator[str]:
    """Lazily yield the full texts of the entry that the actor may read."""
    if entry.origin and entry.origin.text:
        yield fetched_text(repo, entry)
    for file in entry.files:
        if policy.may_read_file(actor, file, repo.today()):
            yield derived.stored_text(repo, file.sha256)
