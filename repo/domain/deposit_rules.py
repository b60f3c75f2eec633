"""Deposit rules per type of work: required fields and files, agreements and confirmations."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from msgspec import Struct

from repo.domain import files
from repo.domain.files import Access
from repo.domain.files.signed_forms import STAFF_PARTS
from repo.domain.identifiers import derived_id
from repo.domain.messages import N_
from repo.domain.record import Record
from repo.domain.works.metadata import FIELD_LABELS, Agent, Metadata
from repo.domain.works.publication import Content
from repo.domain.works.vocabulary import work_type

MAX_TEXT = 10_000
SUPERVISOR = "supervisor"
NIM = "nim"
_GENERAL_FIELDS = (
    *("other_titles", "abstract", "other_abstracts", "keywords", "language", "unit"),
    *("references", "license", "doi", "url"),
)
REQUIREMENT_LABELS = {
    **FIELD_LABELS,
    SUPERVISOR: N_("Thesis supervisor"),
    NIM: N_("The author's NIM"),
}


class Rule(Struct, kw_only=True, omit_defaults=True):
    instructions: dict[str, str] = {}
    """Markdown, by language."""
    fields: list[str] = []
    parts: list[str] = []
    """The labels of the files that must be there."""
    access: dict[str, Access] = {}
    """The default access level for each file label, where the library has set one."""
    agreement: dict[str, str] = {}
    needs_confirmation: bool = False

    @property
    def agreement_mark(self) -> str:
        """A hash of the agreement's text. A reworded agreement has to be accepted again."""
        texts = [text for _, text in sorted(self.agreement.items())]
        return derived_id("agreement", *texts) if texts else ""


class DepositRules(Record, kw_only=True):
    id: str = "deposit_rules"
    version: int = 0
    rules: dict[str, Rule] = {}
    """The rules, keyed by type of work."""

    def of(self, kind: str) -> Rule:
        return self.rules.get(kind) or Rule()

    def chosen_access(self, kind: str, label: str) -> Access | None:
        """Return the access level that the library set, if any. No label counts as full text."""
        return self.of(kind).access.get(label or files.FULL_TEXT)

    def default_access(self, kind: str, label: str) -> Access:
        return self.chosen_access(kind, label) or files.default_access(kind, label)

    def usual_access(self, kind: str, label: str) -> Access:
        """Return the level that the form preselects. No label counts as full text."""
        return self.default_access(kind, label or files.FULL_TEXT)


class Agreed(NamedTuple):
    """The agreement checkbox as submitted: which version was accepted, in which language."""

    mark: str
    language: str = ""


class Acceptance(Struct, kw_only=True):
    mark: str
    text: str
    """The agreement's text as it was shown to the user."""
    user: str
    user_name: str
    at: datetime


class Agreements(Record, kw_only=True):
    """The deposit agreements that were accepted for a work, keyed by the work's id."""

    accepted: list[Acceptance] = []


class Confirmation(Struct, kw_only=True, omit_defaults=True):
    """A request to a thesis supervisor to confirm the final version, and their answer."""

    name: str
    email: str
    vouched: bool = False
    """Whether the address is from the library's record of the person, not from the depositor."""
    mark: str
    """The `final_mark` of the version that they were asked about."""
    asked: datetime
    answered: datetime | None = None
    confirmed: bool = False
    note: str = ""


class Confirmations(Record, kw_only=True):
    """The latest confirmation request to each supervisor of a work, keyed by the work's id."""

    requests: list[Confirmation] = []

    def standing(self, content: Content) -> list[Confirmation]:
        return [each for each in self.requests if each.mark == final_mark(content)]


class Requirement(NamedTuple):
    kind: str
    """`field`, `part`, `agreement` or `confirmation`."""
    name: str
    met: bool

    @property
    def label(self) -> str:
        return REQUIREMENT_LABELS[self.name] if self.kind == "field" else self.name


def possible_fields(kind: str) -> list[str]:
    return [*_GENERAL_FIELDS, SUPERVISOR, NIM, *work_type(kind).details]


def content_requirements(rule: Rule, content: Content) -> list[Requirement]:
    labels = {file.label for file in content.files}
    return [
        *(Requirement("field", name, _has(content.metadata, name)) for name in rule.fields),
        *(Requirement("part", label, label in labels) for label in rule.parts),
    ]


def thesis_supervisors(metadata: Metadata) -> list[Agent]:
    return [agent for agent in metadata.contributors if agent.role == SUPERVISOR]


def manuscript(content: Content) -> list[files.Attachment]:
    """The files that are the work itself, without the forms that go with it."""
    return [file for file in content.files if file.label not in STAFF_PARTS]


def final_mark(content: Content) -> str:
    """Hash the title and the manuscript's files. A confirmation lapses when this changes."""
    sums = sorted(file.sha256 for file in manuscript(content))
    return derived_id("final", content.metadata.title, *sums)


def in_language(texts: Mapping[str, str], language: str) -> str:
    """Return the text in this language, falling back to any other that the library wrote."""
    return texts.get(language) or next(iter(texts.values()), "")


def _has(metadata: Metadata, name: str) -> bool:
    if name == SUPERVISOR:
        return bool(thesis_supervisors(metadata))
    if name == NIM:
        return any(agent.nim for agent in metadata.creators)
    return bool(getattr(metadata, name))
