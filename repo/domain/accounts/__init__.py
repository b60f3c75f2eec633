"""Accounts, their roles, and the acting user that every service is given."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from enum import StrEnum

from msgspec import Struct

from repo.domain.accounts.students import nim_key
from repo.domain.dates import sortable
from repo.domain.messages import N_
from repo.domain.record import WORD_ROW_LENGTH, IndexRows, Record, rows_by_word
from repo.domain.text import fold


class Role(StrEnum):
    ADMIN = "admin"
    SUPERVISOR = "supervisor"
    OPERATOR = "operator"
    AUTHOR = "author"
    STUDENT = "student"
    MEMBER = "member"


ROLE_LABELS = {
    Role.ADMIN: N_("Admin"),
    Role.SUPERVISOR: N_("Supervisor"),
    Role.OPERATOR: N_("Operator"),
    Role.AUTHOR: N_("Author"),
    Role.STUDENT: N_("Student"),
    Role.MEMBER: N_("Member"),
}


class Grant(Struct, frozen=True, omit_defaults=True):
    """A role in a unit and all below it; with no unit, on the whole campus."""

    role: Role
    unit: str = ""


class User(Record, kw_only=True):
    version: int = 0
    email: str
    name: str
    grants: list[Grant] = []
    password_hash: str = ""
    """Empty until the user has chosen a password."""
    epoch: int = 0
    """Sessions, tokens and links carry it, so raising it ends them all."""
    session_epoch: int = 0
    """Only sessions carry this one."""
    ended_sessions: dict[str, int] = {}
    """The sessions that were signed out, each with the time at which it would have expired."""
    disabled: bool = False
    language: str = ""
    google_id: str = ""
    nim: str = ""
    """The student number, in which leading zeros count."""
    programme: str = ""
    """The id of the unit in which a student is enrolled."""
    period: str = ""
    """The graduation period in which a student is expected."""
    self_declared: list[str] = []
    """Which of `nim` and `programme` rest on the student's own word. Those open nothing."""
    identities: dict[str, str] = {}
    """For the realm of each campus sign-in server, the id of the `Login` that it opens."""
    invited: datetime | None = None
    """When an invitation was last mailed in bulk."""
    person: str = ""
    """The people record that staff have joined this account to."""
    former_emails: list[str] = []
    """The log names them, so an erasure has to know them. They open nothing."""
    created: datetime

    @property
    def is_student(self) -> bool:
        return any(grant.role is Role.STUDENT for grant in self.grants)

    @property
    def has_signed_in(self) -> bool:
        return bool(self.password_hash or self.google_id or self.identities)

    @property
    def name_is_fixed(self) -> bool:
        """A letter states it beside the NIM that the campus has confirmed."""
        return bool(self.nim) and "nim" not in self.self_declared

    def by_name(self) -> IndexRows:
        return [(fold(self.name),)]

    def by_word(self) -> IndexRows:
        others = [self.email, self.nim] if self.nim else [self.email]
        return rows_by_word([fold(self.name)]) + [(fold(x)[:WORD_ROW_LENGTH],) for x in others]

    def by_role(self) -> IndexRows:
        """A student's role counts as held in their programme."""
        return [
            (role.value, unit or (self.programme if role is Role.STUDENT else ""))
            for role, unit in ((grant.role, grant.unit) for grant in self.grants)
            if not self.disabled
        ]

    def by_enrolment(self) -> IndexRows:
        """Under their period, and under none, which stands for any."""
        if not self.nim:
            return []
        return [(period, self.programme, nim_key(self.nim)) for period in ("", self.period)]


class Login(Record, kw_only=True):
    """Claims an e-mail address, a NIM or an outside identity for one user."""

    user: str

    @staticmethod
    def key(scheme: str, name: str) -> str:
        return f"{scheme}:{name}"


class ApiToken(Record, kw_only=True):
    """Stored under the SHA-256 of the token, which is shown once and never kept."""

    user: str
    epoch: int
    created: datetime

    def by_user(self) -> IndexRows:
        return [(self.user,)]


class Actor(Struct, frozen=True, kw_only=True):
    """Who is asking."""

    id: str = ""
    name: str = ""
    email: str = ""
    grants: tuple[Grant, ...] = ()
    units: frozenset[str] = frozenset()
    """The units named in the grants, a student's programme, and those above them."""
    address: str = ""
    by_token: bool = False
    """Whether an API token stands for the user, and not a signed-in browser."""
    person: str = ""
    """The id of their people record, once staff have confirmed it."""

    @property
    def signed_in(self) -> bool:
        return bool(self.id)


ANONYMOUS = Actor()
SYSTEM = Actor(id="system", name="Lumbung", grants=(Grant(Role.ADMIN),))
"""The command line and background jobs."""


RULE_ROLES = (Role.MEMBER, Role.STUDENT, Role.AUTHOR)
"""No rule makes anyone staff."""


class RoleRule(Struct, frozen=True, omit_defaults=True):
    """The role for those with this value of an attribute or, with none, this e-mail domain."""

    role: Role
    value: str
    attribute: str = ""


class SignInOptions(Record, kw_only=True):
    """The ways in, other than an account that an admin made."""

    id: str = "sign_in"
    version: int = 0
    domains: list[str] = []
    """The campus's e-mail domains."""
    self_registration: bool = False
    google_client_id: str = ""
    google_client_secret: str = ""
    google_adds_members: bool = False
    """Whether a campus Google account that has no account here is given one."""
    rules: list[RoleRule] = []
    rules_reach_existing: bool = False
    """Whether a Google or campus sign-in also gives its rule's role to an existing account."""
    student_domain: str = ""
    """A student whose row in a roster has no address gets their NIM at this domain."""

    def covers(self, domain: str) -> bool:
        return any(_is_within(domain, each) for each in self.domains)

    def role_for(self, email: str, attributes: Mapping[str, Sequence[str]]) -> Role:
        """By the first rule on an attribute that fits, else by the longest domain that does."""
        for rule in self.rules:
            values = attributes.get(rule.attribute, ()) if rule.attribute else ()
            if rule.value.casefold() in map(str.casefold, values):
                return rule.role
        domain = email.rpartition("@")[2]
        fitting = [r for r in self.rules if not r.attribute and _is_within(domain, r.value)]
        return max(fitting, key=lambda rule: len(rule.value)).role if fitting else Role.MEMBER


def _is_within(domain: str, parent: str) -> bool:
    return domain == parent or domain.endswith(f".{parent}")


class Attempts(Record, kw_only=True):
    """How often something was tried since a moment, under a hash of who tried what."""

    DERIVED = True

    count: int = 0
    since: datetime

    def by_start(self) -> IndexRows:
        return [(sortable(self.since),)]
