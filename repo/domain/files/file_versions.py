"""What a work's files were before: their earlier bytes, and the names that they had."""

from datetime import datetime

from msgspec import Struct

from repo.domain.files import Access, Attachment, split_name
from repo.domain.record import IndexRows, Record
from repo.domain.works.changes import successors

# For each file; the oldest go first. With a hundred files, the record stays within its limit.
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
    """Each with whether the public was shown it."""
    corrected: datetime | None = None
    """When bytes that the public was shown were last replaced."""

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
        """Take in the earlier versions of the same bytes in a duplicate."""
        both = {each.sha256: each for each in other.earlier + self.earlier}
        self.earlier = sorted(both.values(), key=lambda each: each.replaced)[-MAX_EARLIER:]
        self.corrected = self.corrected or other.corrected


class FileVersions(Record, kw_only=True):
    """Under the work's id. A work whose files were never replaced or renamed has none."""

    CACHED = True
    SPARSE = True

    files: dict[str, Lineage] = {}
    """By each file's present name. A file that is removed takes its lineage with it."""
    proposed_names: dict[str, str] = {}
    """The work's name for each file that its revision renames. Only this ties the two together
    if the revision replaces the bytes too."""

    @property
    def earlier_files(self) -> list[Attachment]:
        return [each.file for lineage in self.files.values() for each in lineage.earlier]

    def follow(
        self, before: list[Attachment], after: list[Attachment], now: datetime, *, public: bool
    ) -> None:
        """Note a change to the work's files. `public` is whether it was ever approved."""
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
        """The present name, and whether the public was shown the former one."""
        for name, lineage in self.files.items():
            if former_name in lineage.former_names:
                return name, lineage.former_names[former_name]
        return None

    def _successors(
        self, before: list[Attachment], after: list[Attachment]
    ) -> dict[str, Attachment]:
        """A file also lives on in one of another format: `bab1.docx` in `bab1.pdf`."""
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
