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
    """A role in a unit and its sub-units. With no unit, it applies to the whole campus."""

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
    """Sessions, tokens and links carry this number, so incrementing it revokes them all."""
    session_epoch: int = 0
    """Like `epoch`, but incrementing it revokes only sessions."""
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
    """Which of `nim` and `programme` are the student's unverified input. Those grant no access."""
    identities: dict[str, str] = {}
    """Maps the realm of each campus sign-in server to the id of this user's `Login` there."""
    invited: datetime | None = None
    """When an invitation was last mailed in bulk."""
    person: str = ""
    """The id of the `Person` that staff have linked this account to."""
    former_emails: list[str] = []
    """Kept so that an erasure can find them in the activity log. They grant no access."""
    created: datetime

    @property
    def is_student(self) -> bool:
        return any(grant.role is Role.STUDENT for grant in self.grants)

    @property
    def has_signed_in(self) -> bool:
        return bool(self.password_hash or self.google_id or self.identities)

    @property
    def name_is_fixed(self) -> bool:
        """Whether the name is locked, because letters print it beside a confirmed NIM."""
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
        """Index students under their graduation period, and under "" to match any period."""
        if not self.nim:
            return []
        return [(period, self.programme, nim_key(self.nim)) for period in ("", self.period)]


class Login(Record, kw_only=True):
    """A unique key that maps an e-mail address, a NIM or an external identity to one user."""

    user: str

    @staticmethod
    def key(scheme: str, name: str) -> str:
        return f"{scheme}:{name}"


class ApiToken(Record, kw_only=True):
    """An API token, keyed by its SHA-256. The token itself is shown once and never stored."""

    user: str
    epoch: int
    created: datetime

    def by_user(self) -> IndexRows:
        return [(self.user,)]


class Actor(Struct, frozen=True, kw_only=True):
    """The user on whose behalf a request or a job runs."""

    id: str = ""
    name: str = ""
    email: str = ""
    grants: tuple[Grant, ...] = ()
    units: frozenset[str] = frozenset()
    """The units named in the grants, a student's programme, and those above them."""
    address: str = ""
    by_token: bool = False
    """Whether the request was authenticated by an API token rather than a browser session."""
    person: str = ""
    """The id of their people record, once staff have confirmed it."""

    @property
    def signed_in(self) -> bool:
        return bool(self.id)


ANONYMOUS = Actor()
SYSTEM = Actor(id="system", name="Lumbung", grants=(Grant(Role.ADMIN),))
"""The actor for the command line and background jobs."""


RULE_ROLES = (Role.MEMBER, Role.STUDENT, Role.AUTHOR)
"""The roles that a `RoleRule` may grant. Staff roles are deliberately excluded."""


class RoleRule(Struct, frozen=True, omit_defaults=True):
    """Grants a role to users whose `attribute` has `value`. Without an attribute, `value` is an
    e-mail domain.
    """

    role: Role
    value: str
    attribute: str = ""


class SignInOptions(Record, kw_only=True):
    """Settings for self-registration, Google sign-in and automatic roles."""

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
        """Return the role of the first matching attribute rule, else of the longest matching
        domain, else `Role.MEMBER`.
        """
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
    """An attempt counter for throttling, keyed by a hash of who attempted what."""

    DERIVED = True

    count: int = 0
    since: datetime

    def by_start(self) -> IndexRows:
        return [(sortable(self.since),)]
