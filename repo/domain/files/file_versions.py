"""The version history of a work's files: earlier contents and former names."""

from datetime import datetime

from msgspec import Struct

from repo.domain.files import Access, Attachment, split_name
from repo.domain.record import IndexRows, Record
from repo.domain.works.changes import successors

# Limits per file; the oldest are dropped. They keep a record of 100 files within its size limit.
MAX_EARLIER = 20
MAX_FORMER_NAMES = 10


class EarlierFile(Struct):
    sha256: str
    size: int
    media_type: str
    name: str
    replaced: datetime

    @property
    def file(self) -> Attachment:
        return Attachment(
            name=self.name, sha256=self.sha256, size=self.size, media_type=self.media_type
        )


class Lineage(Struct, omit_defaults=True):
    earlier: list[EarlierFile] = []
    """Oldest first. Only staff see them."""
    former_names: dict[str, bool] = {}
    """Maps each former name to whether it was public."""
    corrected: datetime | None = None
    """When a published version of the file was last replaced."""

    def follow(self, old: Attachment, new: Attachment, now: datetime, *, public: bool) -> None:
        listed = public and old.access is not Access.STAFF
        if old.sha256 != new.sha256:
            others = [each for each in self.earlier if each.sha256 not in (old.sha256, new.sha256)]
            last = EarlierFile(old.sha256, old.size, old.media_type, old.name, now)
            self.earlier = [*others, last][-MAX_EARLIER:]
            self.corrected = now if listed else self.corrected
        if old.name != new.name:
            names = [*self.former_names.items(), (old.name, listed)]
            self.former_names = dict(names[-MAX_FORMER_NAMES:])

    def absorb(self, other: "Lineage") -> None:
        """Merge in the earlier versions of the same file from a duplicate record."""
        both = {each.sha256: each for each in other.earlier + self.earlier}
        self.earlier = sorted(both.values(), key=lambda each: each.replaced)[-MAX_EARLIER:]
        self.corrected = self.corrected or other.corrected


class FileVersions(Record, kw_only=True):
    """A work's file history, keyed by its id. Absent if no file was ever replaced or renamed."""

    CACHED = True
    SPARSE = True

    files: dict[str, Lineage] = {}
    """Keyed by each file's current name. Removing a file also removes its history."""
    proposed_names: dict[str, str] = {}
    """Maps the revision's name of each renamed file to its name in the work. This is the only link
    between the two if the revision also replaces the content.
    """

    @property
    def earlier_files(self) -> list[Attachment]:
        return [each.file for lineage in self.files.values() for each in lineage.earlier]

    def follow(
        self, before: list[Attachment], after: list[Attachment], now: datetime, *, public: bool
    ) -> None:
        """Record a change to the work's files. `public` is whether it was ever approved."""
        became, names = self._successors(before, after), {file.name for file in after}
        files = {}
        for old in before:
            if new := became.get(old.name):
                lineage = self.files.get(old.name) or Lineage()
                lineage.follow(old, new, now, public=public)
                former = lineage.former_names
                lineage.former_names = {name: former[name] for name in former if name not in names}
                if lineage != Lineage():
                    files[new.name] = lineage
        self.files = files
        pending = self.proposed_names.items()
        self.proposed_names = {new: old for new, old in pending if old in names}

    def follow_proposal(self, before: list[Attachment], after: list[Attachment]) -> None:
        became = self._successors(before, after).items()
        origins = {new.name: self.proposed_names.get(old, old) for old, new in became}
        self.proposed_names = {new: old for new, old in origins.items() if new != old}

    def renamed(self, former_name: str) -> tuple[str, bool] | None:
        """Return a renamed file's current name, and whether the former name was public."""
        for name, lineage in self.files.items():
            if former_name in lineage.former_names:
                return name, lineage.former_names[former_name]
        return None

    def _successors(
        self, before: list[Attachment], after: list[Attachment]
    ) -> dict[str, Attachment]:
        """Match old files to new ones, also across formats: `bab1.docx` to `bab1.pdf`."""
        found = successors(before, after)
        for old in before:
            heirs = (
                new
                for new in after
                if new not in found.values()
                and (
                    self.proposed_names.get(new.name) == old.name
                    or split_name(new.name)[0] == split_name(old.name)[0]
                )
            )
            if old.name not in found and (heir := next(heirs, None)):
                found[old.name] = heir
        return found

    def by_file(self) -> IndexRows:
        return [(file.sha256,) for file in self.earlier_files]
