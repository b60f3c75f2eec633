"""What the library asks of each type of work before it can be submitted."""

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
    """A part's usual access, where the library has chosen one."""
    agreement: dict[str, str] = {}
    needs_confirmation: bool = False

    @property
    def agreement_mark(self) -> str:
        """Differs when the agreement is reworded, which needs accepting anew."""
        texts = [text for _, text in sorted(self.agreement.items())]
        return derived_id("agreement", *texts) if texts else ""


class DepositRules(Record, kw_only=True):
    id: str = "deposit_rules"
    version: int = 0
    rules: dict[str, Rule] = {}
    """By type of work."""

    def of(self, kind: str) -> Rule:
        return self.rules.get(kind) or Rule()

    def chosen_access(self, kind: str, label: str) -> Access | None:
        """The library's own choice. A file with no stated part may be the whole work."""
        return self.of(kind).access.get(label or files.FULL_TEXT)

    def default_access(self, kind: str, label: str) -> Access:
        return self.chosen_access(kind, label) or files.default_access(kind, label)

    def usual_access(self, kind: str, label: str) -> Access:
        """What the form offers: there, a file with no stated part may be the whole work."""
        return self.default_access(kind, label or files.FULL_TEXT)


class Agreed(NamedTuple):
    """A tick in the box under the agreement."""

    mark: str
    language: str = ""


class Acceptance(Struct, kw_only=True):
    mark: str
    text: str
    """As it was shown."""
    user: str
    user_name: str
    at: datetime


class Agreements(Record, kw_only=True):
    """The deposit agreements that were accepted for a work. Shares its id."""

    accepted: list[Acceptance] = []


class Confirmation(Struct, kw_only=True, omit_defaults=True):
    """A thesis supervisor who was asked whether this is the final version."""

    name: str
    email: str
    vouched: bool = False
    """The address is from the library's record of the person, and not from the depositor."""
    mark: str
    """The `final_mark` of the version that they were asked about."""
    asked: datetime
    answered: datetime | None = None
    confirmed: bool = False
    note: str = ""


class Confirmations(Record, kw_only=True):
    """The latest request to each supervisor of a work. Shares its id."""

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
    """A confirmation lapses when the title or a file of the manuscript changes."""
    sums = sorted(file.sha256 for file in manuscript(content))
    return derived_id("final", content.metadata.title, *sums)


def in_language(texts: Mapping[str, str], language: str) -> str:
    """The library may have written it in one language only."""
    return texts.get(language) or next(iter(texts.values()), "")


def _has(metadata: Metadata, name: str) -> bool:
    if name == SUPERVISOR:
        return bool(thesis_supervisors(metadata))
    if name == NIM:
        return any(agent.nim for agent in metadata.creators)
    return bool(getattr(metadata, name))
