"""The deposit form's values: read from a request or a record, and converted to `Content`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from msgspec.structs import replace
from werkzeug.datastructures import MultiDict

from repo.domain.accounts import Actor
from repo.domain.dates import parse_day
from repo.domain.deposit_rules import DepositRules
from repo.domain.errors import Invalid
from repo.domain.files import Access, Attachment, guess_label, renamed
from repo.domain.identifiers import new_id
from repo.domain.messages import Problem, message
from repo.domain.works.metadata import AGENT_MARKS, Agent, Metadata, Translation
from repo.domain.works.publication import Content
from repo.domain.works.vocabulary import TYPES, work_type
from repo.services.context import Repository
from repo.services.deposit_rules import settings as rule_settings
from repo.services.files import uploads
from repo.web import deposit_file_names

InputRow = dict[str, str]
Row = InputRow  # its former name, kept for compatibility

_BLANK = Metadata()
AGENT_LISTS = ("creators", "contributors")
TRANSLATION_LISTS = ("other_titles", "other_abstracts")
ROW_LISTS = AGENT_LISTS + TRANSLATION_LISTS
TEXT_FIELDS = tuple(name for name in Metadata.__struct_fields__ if name not in ROW_LISTS)
DETAIL_FIELDS = tuple(
    name for name in TEXT_FIELDS if any(name in kind.details for kind in TYPES.values())
)
_INLINE_LISTS = ("keywords", "tags")
_AGENT_INPUTS = ("name", "role", "affiliation", "contact", "orcid", "nidn", "nim", "person")
_ROW_INPUT = re.compile(r"(\w+)\.(\d{1,6})\.(\w+)")


@dataclass
class FileRow:
    file: Attachment
    receipt: str
    label: str = ""
    access: str = ""
    """Empty means the default access level for this label and type of work."""
    units: list[str] = field(default_factory=list)
    embargo_until: str = ""
    name: str = ""
    """The new name as typed. Empty keeps the file's name."""
    same_name: str = ""
    """The user's choice on a name collision: replace the other file, or keep both."""


@dataclass
class DepositForm:
    """Holds the values as typed, so that a refused form comes back exactly as it was sent."""

    values: dict[str, str] = field(default_factory=dict)
    rows: dict[str, list[InputRow]] = field(
        default_factory=lambda: {name: [] for name in ROW_LISTS}
    )
    files: list[FileRow] = field(default_factory=list)
    key: str = field(default_factory=new_id)
    """The idempotency key, so that submitting the form twice creates one record."""
    version: int = 0
    owner: str = ""
    proposed: set[str] = field(default_factory=set)
    """Fields that were filled in for the depositor, who should check them."""
    lost_files: list[Problem] = field(default_factory=list)
    rules: DepositRules = field(default_factory=DepositRules)

    @classmethod
    def from_content(cls, repo: Repository, actor: Actor, content: Content) -> "DepositForm":
        form = cls(rules=rule_settings.read(repo.store))
        usual_access = form.rules.usual_access
        form.fill(content.metadata)
        form.files = [
            FileRow(
                file,
                uploads.receipt(repo, actor, file),
                file.label,
                # A file that is public by default follows the default if its label or type changes.
                ""
                if file.access is Access.PUBLIC is usual_access(content.metadata.type, file.label)
                else file.access.value,
                file.units,
                file.embargo_until.isoformat() if file.embargo_until else "",
            )
            for file in content.files
        ]
        return form

    @classmethod
    def from_request(
        cls, repo: Repository, actor: Actor, posted: "MultiDict[str, str]"
    ) -> "DepositForm":
        numbered = _numbered_rows(posted)
        form = cls(
            values={name: posted.get(name, "") for name in TEXT_FIELDS},
            rows={name: [row for _, row in numbered.get(name, [])] for name in ROW_LISTS},
            key=posted.get("key", "")[:64] or new_id(),
            version=posted.get("version", -1, type=int),
            owner=posted.get("owner", ""),
            proposed=set(posted.getlist("proposed")),
            rules=rule_settings.read(repo.store),
        )
        for number, row in numbered.get("files", []):
            if row.get("remove"):
                continue
            try:
                file = uploads.redeem(repo, actor, row.get("receipt", ""))
            except Invalid as refusal:
                form.lost_files.append(Problem("files", refusal.reason))
                continue
            form.files.append(
                FileRow(
                    file,
                    row["receipt"],
                    row.get("label", ""),
                    row.get("access", ""),
                    posted.getlist(f"files.{number}.units"),
                    row.get("embargo_until", ""),
                    row.get("name", ""),
                    row.get("same_name", ""),
                )
            )
        return form

    def fill(self, metadata: Metadata) -> list[str]:
        """Put these values into the fields that are still empty, and return those fields."""
        filled = []
        for name in TEXT_FIELDS:
            if getattr(metadata, name) and not self.values.get(name, "").strip():
                self.values[name] = _as_typed(name, getattr(metadata, name))
                filled.append(name)
        for name in ROW_LISTS:
            typed = any(row.get("name") or row.get("text") for row in self.rows[name])
            if getattr(metadata, name) and not typed:
                self.rows[name] = [_as_row(item) for item in getattr(metadata, name)]
                filled.append(name)
        return filled

    def attach(self, repo: Repository, actor: Actor, file: Attachment) -> None:
        if all((row.file.name, row.file.sha256) != (file.name, file.sha256) for row in self.files):
            receipt = uploads.receipt(repo, actor, file)
            self.files.append(FileRow(file, receipt, guess_label(file.name)))

    def content(self, stored: Metadata | None = None) -> tuple[Content, list[Problem]]:
        """Return the content before cleaning, and the problems that only the form can detect."""
        kind = self.values.get("type", "")
        shown = shown_details(kind, stored)
        values = {
            name: _from_typed(name, self.values.get(name, ""))
            for name in TEXT_FIELDS
            if name in shown or name not in DETAIL_FIELDS or not kind
        }
        rows = {name: [_from_row(name, row) for row in self.rows[name]] for name in ROW_LISTS}
        problems: list[Problem] = []
        files = [
            _attachment(row, self.rules.usual_access(kind, row.label), f"files.{at}", problems)
            for at, row in enumerate(self.files)
        ]
        for at, file in enumerate(files):
            if file.access is Access.UNITS and not (file.units or values["unit"]):
                reason = message("Choose the units that may read “%(name)s”.", name=file.name)
                problems.append(Problem(f"files.{at}.units", reason))
        files, questions = deposit_file_names.settled(files, [row.same_name for row in self.files])
        return Content(replace(_BLANK, **values, **rows), files), problems + questions


def shown_details(kind: str, stored: Metadata | None) -> set[str]:
    """Return the detail fields to show: the type's own, and others stored under that type."""
    shown = set(work_type(kind).details)
    if stored and stored.type in (kind, ""):
        shown |= {name for name in DETAIL_FIELDS if getattr(stored, name)}
    return shown


def _numbered_rows(posted: "MultiDict[str, str]") -> dict[str, list[tuple[int, InputRow]]]:
    """Group inputs named like `creators.3.name` into rows, in the order they were posted."""
    lists: dict[str, dict[int, InputRow]] = {}
    for name, value in posted.items():
        if found := _ROW_INPUT.fullmatch(name):
            lists.setdefault(found[1], {}).setdefault(int(found[2]), {})[found[3]] = value
    return {name: list(rows.items()) for name, rows in lists.items()}


def _as_typed(name: str, value: str | list[str]) -> str:
    if isinstance(value, str):
        return value
    if name not in _INLINE_LISTS:
        return "\n".join(value)
    # The semicolon keeps a lone keyword with a comma in one piece.
    return "; ".join(value) + (";" if len(value) == 1 and "," in value[0] else "")


def _from_typed(name: str, typed: str) -> str | list[str]:
    if isinstance(getattr(_BLANK, name), str):
        return typed
    if name not in _INLINE_LISTS:
        return _present(typed.splitlines())
    return _present(re.split("[;\n]" if ";" in typed else "[,\n]", typed))


def _present(texts: Iterable[str]) -> list[str]:
    return [text for text in texts if text.strip()]


def _as_row(item: Agent | Translation) -> InputRow:
    if isinstance(item, Translation):
        return {"text": item.text, "language": item.language}
    row = {name: getattr(item, name) for name in _AGENT_INPUTS}
    marks = {mark: "on" if getattr(item, mark) else "" for mark in AGENT_MARKS}
    return row | marks | {"name": item.with_degrees}


def _from_row(name: str, row: InputRow) -> Agent | Translation:
    if name in TRANSLATION_LISTS:
        return Translation(row.get("text", ""), row.get("language", ""))
    agent = replace(Agent(""), **{mark: bool(row.get(mark)) for mark in AGENT_MARKS})
    return replace(agent, **{key: row.get(key, "") for key in _AGENT_INPUTS})


def _attachment(row: FileRow, usual: Access, path: str, problems: list[Problem]) -> Attachment:
    known = {access.value: access for access in Access}
    access = known.get(row.access) or usual
    embargo_until = None
    try:
        embargo_until = parse_day(row.embargo_until) if row.embargo_until.strip() else None
    except Invalid as error:
        problems.append(Problem(f"{path}.embargo_until", error.reason))
    file = replace(row.file, name=renamed(row.file.name, row.name))
    return replace(
        file, label=row.label, access=access, units=row.units, embargo_until=embargo_until
    )
