"""Creates or updates a user account from a row of a roster spreadsheet."""

import re
from collections.abc import Sequence

from repo.domain import policy
from repo.domain.accounts import Actor, Grant, Role, User
from repo.domain.accounts.students import lost_its_zeros, nim_key, parse_account_nim
from repo.domain.errors import Invalid
from repo.domain.identifiers import parse_email
from repo.domain.imports import Account, Options, Result
from repo.domain.messages import Message, message
from repo.domain.site.units import Unit
from repo.domain.text import fold, shorten
from repo.domain.validation import Checker
from repo.formats.reading.rosters import Entry
from repo.services import accounts
from repo.services.accounts import enrolment, sign_in, users
from repo.services.accounts.enrolment import Enrolment
from repo.services.context import Repository

_ROLES = {
    spelling.strip(): role
    for role, spellings in {
        Role.ADMIN: "admin, administrator",
        Role.SUPERVISOR: "supervisor, penyelia, reviewer, peninjau, verifikator",
        Role.OPERATOR: "operator",
        Role.AUTHOR: "author, penulis, dosen, lecturer",
        Role.STUDENT: "student, students, mahasiswa, mahasiswi, mhs",
        Role.MEMBER: "member, anggota",
    }.items()
    for spelling in spellings.split(",")
}
_STUDENT_DETAIL = re.compile(r"(?<=^mahasiswa) (?:aktif|[sd] ?[1-4]|(?:pasca ?)?sarjana)$")
_CODE_AND_NAME = re.compile(r"(\d{4,})\s*[-–:]?\s*\D.*")


class AccountImporter:
    def __init__(
        self, repo: Repository, actor: Actor, options: Options, entries: Sequence[Entry]
    ) -> None:
        self._repo, self._actor, self._options = repo, actor, options
        self._tree = repo.units()
        self._student_domain = sign_in.options(repo.store).student_domain
        self._first_with_nim: dict[str, Entry] = {}
        self._first_with_email: dict[str, Entry] = {}
        for entry in entries:
            if nim := entry.first("nim"):
                self._first_with_nim.setdefault(_loose_key(nim), entry)
                self._first_with_email.setdefault(entry.first("email").lower(), entry)
        self._shapes = {shape for key in self._first_with_nim for shape in _shapes(key)}

    def apply(self, entry: Entry, said: list[Message], *, dry_run: bool) -> tuple[Result, Account]:
        roles = _roles(entry)
        # A column such as "NIM/NIP" holds staff numbers too.
        numbered = entry.first("nim") and (not roles or {Role.STUDENT, Role.MEMBER} & {*roles})
        nim = parse_account_nim(entry.first("nim")) if numbered else ""
        email, stored = self._whose(entry, nim)
        if not (roles or stored):
            roles = [Role.STUDENT if nim else self._options.role]
        held, units = stored.grants if stored else [], self._units(entry)
        is_student = Role.STUDENT in roles or bool(stored and stored.is_student and not roles)
        new = [grant for grant in _grants(roles, units) if grant not in held]
        if self._tree.units and any(g.role in policy.STAFF_ROLES and not g.unit for g in new):
            said.append(message("The row names no unit, so its role holds in all units."))
        if nim and not (is_student or roles):
            said.append(message("This account is not a student's. A column of roles can say so."))
        stated = self._enrolment(entry, nim, units[0] if is_student or nim else "", stored, said)
        name = shorten(entry.first("name"), 200)
        form = users.UserForm(
            email=email,
            name=name,
            grants=held + new,
            disabled=bool(stored and stored.disabled),
            enrolment=stated,
        )
        account = _account(form, stored)
        if stored is None:
            if not dry_run:
                users.create(self._repo, self._actor, form)
            return Result.ADDED, account
        if not new and name in ("", stored.name) and _says_nothing_new(stated, stored):
            return Result.UNCHANGED, account
        if not dry_run:
            users.update(self._repo, self._actor, stored.id, form, stored.version)
        return Result.UPDATED, account

    def _whose(self, entry: Entry, nim: str) -> tuple[str, User | None]:
        store, email = self._repo.store, entry.first("email")
        if nim:
            self._refuse_double(entry)
        if not email and nim:
            if holder := enrolment.find_by_sheet_nims(store, [nim])[0]:
                if "nim" in holder.self_declared:
                    raise Invalid(
                        message(
                            "%(email)s has claimed this NIM. If that is the student, put the "
                            "address in this row.",
                            email=holder.email,
                        )
                    )
                return holder.email, holder
            if not self._student_domain:
                raise Invalid(
                    message(
                        "No account has this NIM, and the row has no address. Add one, or set "
                        "the domain of students' addresses under “Ways to sign in”."
                    )
                )
            email = f"{nim_key(nim)}@{self._student_domain}"
        email = parse_email(email)
        return email, accounts.find_by_email(store, email)

    def _refuse_double(self, entry: Entry) -> None:
        nim, email = _loose_key(entry.first("nim")), entry.first("email").lower()
        first = self._first_with_nim[nim]
        if first.first("email").lower() != email:
            raise Invalid(message("Row %(number)s has the same NIM.", number=first.number))
        first = self._first_with_email[email]
        if email and _loose_key(first.first("nim")) != nim:
            raise Invalid(
                message("Row %(number)s gives this address another NIM.", number=first.number)
            )

    def _enrolment(
        self, entry: Entry, nim: str, unit: str, stored: User | None, said: list[Message]
    ) -> Enrolment:
        if stored and lost_its_zeros(nim, stored.nim):
            said.append(
                message("The NIM %(value)s was read as %(nim)s.", value=nim, nim=stored.nim)
            )
            nim = stored.nim
        elif stored and nim and stored.nim and nim_key(nim) != nim_key(stored.nim):
            said.append(message("Its NIM was %(nim)s until now.", nim=stored.nim))
        elif any(self._shapes.intersection(_shapes(zeros + nim)) for zeros in ("0", "00")):
            reason = message(
                "Beside the other NIMs in this sheet, %(value)s seems to have lost a first zero. "
                "Format the column as text and correct it.",
                value=nim,
            )
            raise Invalid(reason)
        if nim:
            enrolment.require_free(self._repo.store, nim, stored.id if stored else "")
        if stored and unit in self._tree.path_ids(stored.programme)[:-1]:
            unit = ""  # The sheet names only the faculty of the programme that is known.
        check = Checker()
        typed = Enrolment(nim or None, unit or None, entry.first("period") or None)
        stated = enrolment.checked(check, typed, self._tree)
        check.finish()
        return stated

    def _units(self, entry: Entry) -> list[str]:
        """Return the row's unit ids. Of a faculty and a programme column, the deeper one wins."""
        columns = []
        for cell in entry.cells.get("unit", []):
            names = [name.strip() for name in cell.split(";") if name.strip()]
            columns += [[self._unit(name).id for name in names]] if names else []
        return max(columns, key=lambda ids: len(self._tree.path(ids[0])), default=[""])

    def _unit(self, written: str) -> Unit:
        coded = _CODE_AND_NAME.fullmatch(written)
        unit = self._tree.find(written) or (self._tree.find(coded[1]) if coded else None)
        if unit:
            return unit
        if any(fold(each.name) == fold(written) for each in self._tree.units.values()):
            raise Invalid(
                message("Several units are called “%(value)s”. Write its code.", value=written)
            )
        raise Invalid(message("There is no unit “%(value)s”.", value=written))


def _roles(entry: Entry) -> list[Role]:
    roles = []
    cell = re.sub(r"(?i)mahasiswa/i\b", "mahasiswa", entry.first("role"))
    for written in filter(None, map(fold, re.split("[;,/]", cell))):
        if (role := _ROLES.get(_STUDENT_DETAIL.sub("", written))) is None:
            raise Invalid(message("“%(value)s” is not a role.", value=written))
        roles.append(role)
    if Role.ADMIN in roles:
        raise Invalid(message("A sheet cannot make admins. Do that on the user's page."))
    return roles


def _grants(roles: list[Role], units: list[str]) -> list[Grant]:
    """Build the role grants for the units.

    A student's first unit is stored as their programme, not in a grant, so that its rights end when
    they change programme.
    """
    return list(
        dict.fromkeys(
            Grant(role, "" if role is Role.STUDENT and unit == units[0] else unit)
            for role in roles
            for unit in units
        )
    )


def _account(form: users.UserForm, stored: User | None) -> Account:
    stated = form.enrolment
    return Account(
        email=form.email,
        grants=list(form.grants),
        nim=stated.nim or (stored.nim if stored else ""),
        programme=stated.programme or (stored.programme if stored else ""),
        period=stated.period or (stored.period if stored else ""),
    )


def _says_nothing_new(stated: Enrolment, user: User) -> bool:
    return all(
        value is None
        or (fold(value) == fold(getattr(user, name)) and name not in user.self_declared)
        for name, value in stated._asdict().items()
    )


def _shapes(nim: str) -> list[tuple[int, str, str]]:
    """Return the patterns that the NIMs of one programme share.

    Each is the length, with either a prefix that starts with zero or the digits between the year of
    entry and the serial number.
    """
    start = [(len(nim), nim[:3], "")] if nim.startswith("0") and len(nim) > 3 else []
    middle = [(len(nim), "", nim[2:-3])] if len(nim) >= 9 and nim[2:-3].strip("0") else []
    return start + middle if nim.isdigit() else []


def _loose_key(written: str) -> str:
    return nim_key(written.lstrip("'’`"))
