"""The second import pass: stores a batch of rows, or simulates that in a dry run."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import IO

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Invalid, TooLarge
from repo.domain.files import MAX_FILES, Attachment
from repo.domain.identifiers import new_id
from repo.domain.imports import Findings, Line, Options, Result, Seen, printable
from repo.domain.messages import Message, message
from repo.domain.text import fold, shorten
from repo.domain.works.publication import REVISION, Alias, Publication, Status
from repo.formats import old_addresses
from repo.formats.reading import packages
from repo.formats.reading.rows import FileRef, Row
from repo.services import catalog, people
from repo.services.bulk import batches
from repo.services.context import Repository
from repo.services.deposit import LOCAL_ID, free_key
from repo.services.deposit_rules import settings as rule_settings
from repo.services.duplicates import redirects
from repo.services.files import uploads
from repo.services.imports import merge_base, row_matching
from repo.services.imports.merging import Received, merged
from repo.services.imports.preparing import keep_in_notes
from repo.services.imports.survey import Survey
from repo.services.works import ingest
from repo.storage.records import Transaction, TransactionTooLarge, in_parts

_PUBLISHED = ("", Status.APPROVED.value, REVISION)
_RESULTS = {
    ingest.Outcome.ADDED: Result.ADDED,
    ingest.Outcome.CHANGED: Result.UPDATED,
    ingest.Outcome.UNCHANGED: Result.UNCHANGED,
}


@dataclass
class _Item:
    """A row's state during one attempt at a transaction."""

    row: Row
    line: Line
    id: str = ""
    seen: Seen | None = None
    stored: Publication | None = None
    merged: redirects.Merged | None = None
    """Set if `id` and `stored` belong to a merged duplicate. The row then updates the survivor."""

    def fail(self, reason: Message) -> None:
        self.line.result, self.line.messages = Result.FAILED, [reason]


@dataclass
class Writer:
    repo: Repository
    actor: Actor
    options: Options
    survey: Survey
    findings: Findings
    package: packages.Package | None
    dry_run: bool
    _received: dict[int, Received] = field(default_factory=dict)
    _matched: set[str] = field(default_factory=set)
    """Fingerprints of the earlier rows already matched in a dry run, which cannot store that."""
    batch: str = field(default_factory=new_id)
    """The batch id under which the import can be undone."""

    def __post_init__(self) -> None:
        self._find_unit = cache(self.repo.units().find)
        self._rules = rule_settings.read(self.repo.store)

    def write(self, batch: Sequence[Row]) -> list[Line]:
        """Store the rows and return their results. Idempotent: stored rows are left unchanged."""
        lines = {row.position: line for row in batch if (line := self._set_aside(row))}
        rows = [row for row in batch if row.position not in lines]
        for row in rows:
            self._settle_unit(row)
            if any(each.nidn or each.orcid or each.person for each in row.metadata.agents):
                row.metadata = people.linked(self.repo.store, row.metadata)
        self._received = {row.position: self._receive(row) for row in rows if row.files}
        if rows:
            stored = self._transact(rows)
            lines |= {row.position: line for row, line in zip(rows, stored, strict=True)}
        for line in lines.values():
            line.messages = [printable(each) for each in line.messages[:20]]
        return [lines[row.position] for row in batch]

    def _set_aside(self, row: Row) -> Line | None:
        if row.error:
            return _line(row, Result.FAILED, [row.error])
        position, number = self.survey.last_of.get(row.identity, (row.position, 0))
        if position == row.position:
            return None
        if row_matching.is_keyless(row):
            said = message("Row %(number)s says exactly the same.", number=number)
        else:
            said = message("Row %(number)s has the same key and was taken instead.", number=number)
        return _line(row, Result.REPEATED, [said])

    def _settle_unit(self, row: Row) -> None:
        if unit := next(filter(None, map(self._find_unit, row.unit_names)), None):
            row.metadata.unit = unit.id
            return
        for name in row.unit_names:
            if name != row.metadata.programme:
                keep_in_notes(row.metadata, "unit", name)
        if row.unit_names:
            self.findings.note(
                message(
                    "No unit is named “%(name)s”. Add it and import again to place its works.",
                    name=row.unit_names[0],
                )
            )

    def _receive(self, row: Row) -> Received:
        received = {}
        for at, file in enumerate(row.files):
            try:
                with packages.zip_errors():
                    if file.data:
                        received[at] = self._take(file, io.BytesIO(file.data), len(file.data))
                    elif self.package and file.paths:
                        with self.package.open(file.paths[0]) as source:
                            size = self.package.sizes[file.paths[0]]
                            received[at] = self._take(file, source, size)
            except Invalid as error:
                row.warnings.append(error.reason)
        return received

    def _take(self, file: FileRef, source: IO[bytes], size: int) -> Attachment:
        if self.dry_run:
            name = uploads.admit(self.repo, self.actor, file.name, size)
            taken = uploads.describe(name, source)
        else:
            taken = uploads.receive(self.repo, self.actor, file.name, source)
        if file.sha256 and file.sha256 != taken.sha256:
            raise Invalid(
                message("The file “%(name)s” does not match its checksum.", name=file.name)
            )
        return taken

    def _transact(self, rows: Sequence[Row]) -> list[Line]:
        if self.dry_run:
            return self._store(catalog.Change(self.repo, Transaction(self.repo.store)), rows)
        return [line for part in in_parts(rows, self._write_part) for line in part]

    def _write_part(self, rows: Sequence[Row]) -> list[Line]:
        try:
            return catalog.write(self.repo, lambda change: self._store(change, rows))
        except TooLarge as error:
            if len(rows) > 1:
                raise TransactionTooLarge from error  # halving finds the row at fault
            return [_line(rows[0], Result.FAILED, [error.reason])]

    def _store(self, change: catalog.Change, rows: Sequence[Row]) -> list[Line]:
        transaction = change.transaction
        items = [_Item(row, _line(row, Result.UNCHANGED, list(row.warnings))) for row in rows]
        memory = row_matching.Memory(transaction, list(filter(row_matching.is_keyless, rows)))
        self._identify(transaction, items, memory)
        groups: dict[bool, list[tuple[_Item, ingest.Incoming]]] = {True: [], False: []}
        for item in items:
            if item.line.result is not Result.FAILED:
                approve = self._approves(item)
                if incoming := self._incoming(change, item, approve=approve):
                    groups[approve].append((item, incoming))
        changed = []
        for approve, group in groups.items():
            batch = [incoming for _, incoming in group]
            results = ingest.take(change, self.actor, batch, approve=approve) if batch else []
            for (item, _), taken in zip(group, results, strict=True):
                _conclude(item, taken, approved=approve)
                if item.merged and taken.outcome in _RESULTS and not taken.conflicts:
                    item.merged.note_import(transaction)
                if taken.outcome in (ingest.Outcome.ADDED, ingest.Outcome.CHANGED):
                    changed.append(batches.Changed(taken.before, taken.publication, taken.proposed))
        what = message("Import of “%(name)s”", name=self.survey.file_names[0])
        for at in range(0, len(changed), ingest.BATCH):  # A part is undone in one step.
            batches.note(change, self.actor, self.batch, what, changed[at : at + ingest.BATCH])
        done = [item for item in items if item.line.result is not Result.FAILED]
        for item in done:
            if row_matching.is_keyless(item.row):
                memory.remember(item.row, item.id, self.survey.file_names[0], item.seen)
        memory.save()
        _save_aliases(transaction, done, with_paths=policy.is_admin(self.actor))
        return [item.line for item in items]

    def _identify(
        self, transaction: Transaction, items: list[_Item], memory: row_matching.Memory
    ) -> None:
        keys = [
            Alias.key(LOCAL_ID, each.row.local_id) if each.row.local_id else "" for each in items
        ]
        aliases = transaction.get_many(Alias, keys)
        works = redirects.KnownWorks(transaction)
        holders = works.get_many([a.publication if a else "" for a in aliases])
        for at, (item, holder) in enumerate(zip(items, holders, strict=True)):
            if holder and holder.id != item.row.id and not self._means(item, holder):
                aliases[at] = None
        related = set(self.survey.file_names)
        matched = self._matched if self.dry_run else set()

        def is_free(seen: Seen) -> bool:
            return seen.fingerprint not in matched and not self.survey.has(seen.fingerprint)

        for item, alias in zip(items, aliases, strict=True):
            if row_matching.is_keyless(item.row):
                item.seen = memory.find(item.row, related, is_free)
                if item.seen and item.seen.fingerprint != item.row.identity:
                    matched.add(item.seen.fingerprint)
            item.id = item.seen.publication if item.seen else item.row.id
            item.id = item.id or (alias.publication if alias else "")
        found = works.get_many([item.id for item in items])
        claimed: set[str] = set()
        # New ids that start alike land on the same pages of SQLite's indexes.
        start = new_id()[:3]
        for item, alias, stored in zip(items, aliases, found, strict=True):
            if alias and alias.publication != item.id and stored is None:
                item.id, stored = alias.publication, works.get_many([alias.publication])[0]
            # What was deleted here comes back as a new work: deletions are persistent.
            item.stored, item.id = (
                stored,
                item.id if stored else item.row.id or start + new_id()[3:],
            )
            item.merged = works.merged.get(item.id)
            local_id = item.row.local_id
            if local_id in claimed or (alias and stored and alias.publication != item.id):
                item.fail(message("Another record already has this local_id."))
            claimed |= {local_id} - {""}

    def _means(self, item: _Item, holder: Publication) -> bool:
        """Whether the row's `local_id` refers to `holder`, the work that has it. May fail the row.

        Any author can choose any key, and must not gain the library's work with that key and its
        restricted files.
        """
        if not policy.import_reaches(self.actor, holder):
            return False  # The row is added as a work of its own, and takes the key.
        same_title = fold(item.row.metadata.title) in ("", fold(holder.metadata.title))
        harmless = same_title and not self._received.get(item.row.position)
        if not (harmless or policy.key_is_trusted(self.actor, holder)):
            item.fail(
                message(
                    "Its key is that of “%(title)s”, which someone else deposited. Give the row "
                    "another key, or that work's id if it is the same work.",
                    title=holder.metadata.title,
                )
            )
        return True

    def _incoming(
        self, change: catalog.Change, item: _Item, *, approve: bool
    ) -> ingest.Incoming | None:
        row, stored = item.row, item.stored
        received = self._received.get(row.position, {})
        base, source = None, self.survey.file_names[0]
        if stored:
            base = item.merged.last_imported if item.merged and not row.id else None
            base = base or merge_base.base_of(
                change, self.actor, stored, row, source, approve=approve
            )
            row = merge_base.without_untouched(row, stored, base, change.units)
            if not (row.warnings or self.package):
                item.line.messages = [m for m in item.line.messages if m not in item.row.warnings]
        content = merged(base, row, received, self.options, item.line.messages, self._rules)
        if not content.metadata.title:
            item.fail(message("It has no title."))
            return None
        if len(content.files) > MAX_FILES:
            item.fail(message("A record may have at most %(limit)s files.", limit=MAX_FILES))
            return None
        origin = row.origin if stored is None and policy.is_admin(self.actor) else None
        if item.merged and base:
            merge = item.merged.merge
            item.line.messages.append(message("It was merged into another work here."))
            item.merged = item.merged._replace(sent=None if row.id else content)
            base, content = merge.renamed(base), merge.renamed(content)
            return ingest.Incoming(merge.into, content, base=base, source=source, of_duplicate=True)
        return ingest.Incoming(item.id, content, row.local_id, origin, base=base, source=source)

    def _approves(self, item: _Item) -> bool:
        """Whether to publish the row. A work that was not public at its source waits for review."""
        if not self.options.approve or item.row.stage in _PUBLISHED:
            return self.options.approve
        if item.stored is None or item.stored.stage == Status.NEW:
            item.line.messages.append(
                message("It was not public where it came from, so it waits for review.")
            )
        return False


def _line(row: Row, result: Result, said: list[Message]) -> Line:
    title = shorten(row.metadata.title, 150)
    return Line(number=row.number, place=row.place, title=title, result=result, messages=said)


def _conclude(item: _Item, taken: ingest.Taken, *, approved: bool) -> None:
    if taken.outcome not in _RESULTS:
        forbidden = message("Your account may not add or change this work, or not in this unit.")
        item.fail(taken.refusal or forbidden)
        return
    item.line.result, item.line.publication = _RESULTS[taken.outcome], taken.publication.id
    if taken.difference and taken.difference.fields:
        item.line.changes = taken.difference
    said = item.line.messages
    if taken.proposed:
        said.append(message("The work is public, so the change waits for review."))
    if taken.conflicts:
        said.append(
            message(
                "Someone has changed these here since, so they were left as they are: %(parts)s. "
                "To overwrite them, start from a new export.",
                parts=", ".join(taken.conflicts),
            )
        )
    if approved and taken.publication.stage == Status.NEW:
        said.append(message("Someone sent or edited it here, so it still waits for review."))


def _save_aliases(transaction: Transaction, items: list[_Item], *, with_paths: bool) -> None:
    wanted = {}
    for item in items:
        row, stored = item.row, item.stored
        if row.local_id and not (stored and stored.local_id == row.local_id):
            transaction.put(Alias(id=Alias.key(LOCAL_ID, row.local_id), publication=item.id))
            if stored and stored.local_id:
                free_key(transaction, stored)
        for path in row.old_paths if with_paths else ():
            wanted[Alias.key(old_addresses.SCHEME, path)] = item.id
    # An old URL keeps redirecting to the work that had it first.
    for key, alias in zip(wanted, transaction.get_many(Alias, list(wanted)), strict=True):
        if alias is None or (
            alias.publication != wanted[key] and not transaction.get(Publication, alias.publication)
        ):
            transaction.put(Alias(id=key, publication=wanted[key]))
