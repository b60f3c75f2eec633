"""Importing users and lecturers. A sheet adds and corrects; it never removes or disables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Conflict, Invalid
from repo.domain.identifiers import parse_email, parse_nidn, parse_orcid
from repo.domain.imports import Line, Options, Result, Subject, printable
from repo.domain.messages import Message, message
from repo.domain.names import parse_name
from repo.domain.people import Person, name_key
from repo.domain.text import shorten
from repo.domain.works.publication import Publication
from repo.formats.reading import values
from repo.formats.reading.rosters import Entry
from repo.services import people
from repo.services.context import Repository
from repo.services.imports.roster_accounts import AccountImporter
from repo.storage.records import Query


def run(
    repo: Repository,
    actor: Actor,
    subject: Subject,
    entries: Sequence[Entry],
    options: Options,
    *,
    dry_run: bool,
    start: int = 0,
) -> Iterator[Line]:
    """Import the entries from `start` on, and yield each one's result. Idempotent."""
    policy.require(policy.is_admin(actor))
    importer = _Importer(repo, actor, options, dry_run)
    accounts = AccountImporter(repo, actor, options, entries)
    first_at: dict[str, int] = {}
    for at, entry in enumerate(entries):
        first = first_at.setdefault(repr(entry.cells), at)
        if at < start:
            continue
        said = importer.said = []
        account = None
        try:
            if entry.error:
                raise Invalid(entry.error)
            if first != at:
                number = entries[first].number
                said.append(message("Row %(number)s says exactly the same.", number=number))
                result = Result.REPEATED
            elif subject is Subject.USERS:
                result, account = accounts.apply(entry, said, dry_run=dry_run)
            else:
                result = importer.person(entry)
        except (Invalid, Conflict) as refusal:
            problems = refusal.problems if isinstance(refusal, Invalid) else []
            result, said = Result.FAILED, [each.message for each in problems] or [refusal.reason]
        title = shorten(entry.first("name") or entry.first("email") or entry.first("nim"), 150)
        shown = [printable(each) for each in said]
        yield Line(
            number=entry.number,
            place=entry.place,
            title=title,
            result=result,
            messages=shown,
            account=account,
        )


@dataclass
class _Importer:
    repo: Repository
    actor: Actor
    options: Options
    dry_run: bool
    said: list[Message] = field(default_factory=list)

    def person(self, entry: Entry) -> Result:
        titled = f"{entry.first('prefix')} {entry.first('name')}, {entry.first('suffix')}"
        name = parse_name(titled if entry.first("name") else "")
        if not name.family:
            raise Invalid(message("Give this person's name."))
        # A sheet may have a column for each of the two numbers, or one for either.
        cells = filter(None, entry.cells.get("nidn", []))
        numbers = [parse_nidn(values.whole_nidn(cell, self.said)) for cell in cells]
        nidn, nuptk = (next((n for n in numbers if len(n) == size), "") for size in (10, 16))
        orcid = entry.first("orcid") and parse_orcid(entry.first("orcid"))
        given = Person(id="", name=name.plain, nidn=nidn, nuptk=nuptk, orcid=orcid)
        stored = people.find_by_number(self.repo.store, given) or self._namesake(given)
        before = stored or Person(id="", name=name.plain)
        spellings = [*before.names, *map(str.strip, entry.first("other_names").split(";"))]
        wanted = replace(
            before,
            name=name.plain,
            prefix=name.prefix or before.prefix,
            suffix=name.suffix or before.suffix,
            other_names=_other_spellings(name.plain, spellings),
            nidn=given.nidn or before.nidn,
            nuptk=before.nuptk
            if nuptk in ("", before.nidn) and not nidn
            else nuptk or before.nuptk,
            orcid=given.orcid or before.orcid,
            affiliation=entry.first("affiliation") or before.affiliation,
            contact=(entry.first("email") and parse_email(entry.first("email"))) or before.contact,
        )
        claims = self.options.link_works and self._has_works(wanted)
        if wanted == stored and not claims:
            return Result.UNCHANGED
        if not self.dry_run:
            people.save(self.repo, self.actor, _form(wanted, claims), before.id, before.version)
        return Result.UPDATED if stored else Result.ADDED

    def _namesake(self, given: Person) -> Person | None:
        """Find the only person with this name whose NIDN or ORCID iD does not rule out a match."""
        key = parse_name(given.name).key
        named = self.repo.store.query(Query(Person, Person.by_name, start=key, end=key), limit=20)
        fitting = [
            each
            for each in named.items
            if not (each.agent.nidn and given.agent.nidn) and not (each.orcid and given.orcid)
        ]
        if len(fitting) > 1:
            raise Invalid(message("Several people have this name. Give the NIDN."))
        return fitting[0] if fitting else None

    def _has_works(self, person: Person) -> bool:
        unlinked = (Query(Publication, Publication.by_person, (name_key(n),)) for n in person.names)
        return any(map(self.repo.store.first, unlinked))


def _other_spellings(name: str, spellings: list[str]) -> list[str]:
    distinct = {name_key(name): name}
    for each in filter(None, spellings):
        distinct.setdefault(name_key(each), parse_name(each).plain)
    return list(distinct.values())[1:]


def _form(person: Person, claims: bool) -> people.PersonForm:
    return people.PersonForm(
        name=person.agent.with_degrees,
        other_names="\n".join(person.other_names),
        nidn=person.nidn,
        nuptk=person.nuptk,
        orcid=person.orcid,
        affiliation=person.affiliation,
        contact=person.contact,
        claim_works="yes" if claims else "",
    )
