"""Importing users and lecturers. A sheet adds and corrects; it never removes or disables."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from repo.domain import policy
from repo.domain.accounts import Actor, Grant, Role
from repo.domain.errors import Conflict, Invalid
from repo.domain.identifiers import parse_email, parse_nidn, parse_orcid
from repo.domain.imports import Line, Options, Result, Subject, printable
from repo.domain.messages import Message, message
from repo.domain.metadata import Agent
from repo.domain.names import parse_name
from repo.domain.people import Person, name_key
from repo.domain.publication import Publication
from repo.domain.text import fold, shorten
from repo.domain.units import UnitTree
from repo.formats.reading import values
from repo.formats.reading.rosters import Entry
from repo.services.administration import people
from repo.services.context import Repository
from repo.services.identity import accounts, users
from repo.storage.records import Query

_ROLES = {
    spelling.strip(): role
    for role, spellings in {
        Role.ADMIN: "admin, administrator",
        Role.SUPERVISOR: "supervisor, penyelia, reviewer, peninjau",
        Role.OPERATOR: "operator",
        Role.AUTHOR: "author, penulis, dosen, lecturer",
        Role.MEMBER: "member, anggota, mahasiswa, student",
    }.items()
    for spelling in spellings.split(",")
}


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
    """What became of each entry from `start` on. Safe to repeat."""
    policy.require(policy.is_admin(actor))
    importer = _Importer(repo, actor, options, repo.units(), dry_run)
    apply = importer.user if subject is Subject.USERS else importer.person
    first_at: dict[str, int] = {}
    for at, entry in enumerate(entries):
        first = first_at.setdefault(repr(entry.cells), at)
        if at < start:
            continue
        said = importer.said = []
        try:
            if entry.error:
                raise Invalid(entry.error)
            if first != at:
                number = entries[first].number
                said.append(message("Row %(number)s says exactly the same.", number=number))
            result = apply(entry) if first == at else Result.REPEATED
        except (Invalid, Conflict) as refusal:
            problems = refusal.problems if isinstance(refusal, Invalid) else []
            result, said = Result.FAILED, [each.message for each in problems] or [refusal.reason]
        title = shorten(entry.first("name") or entry.first("email"), 150)
        shown = [printable(each) for each in said]
        yield Line(
            number=entry.number, place=entry.place, title=title, result=result, messages=shown
        )


@dataclass
class _Importer:
    repo: Repository
    actor: Actor
    options: Options
    tree: UnitTree
    dry_run: bool
    said: list[Message] = field(default_factory=list)

    def user(self, entry: Entry) -> Result:
        email = parse_email(entry.first("email"))
        stored = accounts.find_by_email(self.repo.store, email)
        name = shorten(entry.first("name"), 200)
        grants = self._grants(entry, default=None if stored else self.options.role)
        new = [each for each in grants if not stored or each not in stored.grants]
        if self.tree.units and any(g.role in policy.STAFF_ROLES and not g.unit for g in new):
            self.said.append(message("The row names no unit, so its role holds in all units."))
        if stored is None:
            if not self.dry_run:
                users.create(
                    self.repo, self.actor, users.UserForm(email=email, name=name, grants=new)
                )
            return Result.ADDED
        if not new and name in ("", stored.name):
            return Result.UNCHANGED
        if not self.dry_run:
            form = users.UserForm(
                email=email, name=name, grants=stored.grants + new, disabled=stored.disabled
            )
            users.update(self.repo, self.actor, stored.id, form, stored.version)
        return Result.UPDATED

    def _grants(self, entry: Entry, default: Role | None) -> list[Grant]:
        roles = []
        for written in filter(None, map(fold, re.split("[;,/]", entry.first("role")))):
            if written not in _ROLES:
                raise Invalid(message("“%(value)s” is not a role.", value=written))
            roles.append(_ROLES[written])
        roles = roles or ([default] if default else [])
        if Role.ADMIN in roles:
            raise Invalid(message("A sheet cannot make admins. Do that on the user's page."))
        units = self._units(entry)
        return list(dict.fromkeys(Grant(role, unit) for role in roles for unit in units))

    def _units(self, entry: Entry) -> list[str]:
        """Of a faculty's column and a programme's, the lower unit counts."""
        columns = []
        for cell in entry.cells.get("unit", []):
            names = [name.strip() for name in cell.split(";") if name.strip()]
            found = {name: self.tree.find(name) for name in names}
            if unknown := [name for name, unit in found.items() if unit is None]:
                raise Invalid(message("There is no unit “%(value)s”.", value=unknown[0]))
            columns += [[unit.id for unit in found.values() if unit]] if found else []
        return max(columns, key=lambda ids: len(self.tree.path(ids[0])), default=[""])

    def person(self, entry: Entry) -> Result:
        titled = f"{entry.first('prefix')} {entry.first('name')}, {entry.first('suffix')}"
        name = parse_name(titled if entry.first("name") else "")
        if not name.family:
            raise Invalid(message("Give this person's name."))
        nidn, orcid = values.whole_nidn(entry.first("nidn"), self.said), entry.first("orcid")
        given = Agent(
            name.plain, nidn=nidn and parse_nidn(nidn), orcid=orcid and parse_orcid(orcid)
        )
        stored = people.find_by_number(self.repo.store, given) or self._namesake(given)
        before = stored or Person(id="", name=name.plain)
        spellings = [*before.names, *map(str.strip, entry.first("other_names").split(";"))]
        wanted = Person(
            id=before.id,
            version=before.version,
            name=name.plain,
            prefix=name.prefix or before.prefix,
            suffix=name.suffix or before.suffix,
            other_names=_other_spellings(name.plain, spellings),
            nidn=given.nidn or before.nidn,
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

    def _namesake(self, given: Agent) -> Person | None:
        """The one person of this name whose numbers do not say that they are someone else."""
        key = given.parsed.key
        named = self.repo.store.query(Query(Person, Person.by_name, start=key, end=key), limit=20)
        fitting = [
            each
            for each in named.items
            if not (each.nidn and given.nidn) and not (each.orcid and given.orcid)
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
        orcid=person.orcid,
        affiliation=person.affiliation,
        contact=person.contact,
        claim_works="yes" if claims else "",
    )
