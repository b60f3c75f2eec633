"""Formats an import's results as the rows of a spreadsheet."""

from collections.abc import Callable

from repo.domain.accounts import ROLE_LABELS
from repo.domain.imports import RESULT_LABELS, Line
from repo.domain.messages import N_
from repo.domain.text import shorten
from repo.domain.works.history import FILES
from repo.domain.works.metadata import FIELD_LABELS
from repo.domain.works.publication import Content
from repo.domain.works.work_filter import texts_of
from repo.formats.table_writer import Cells

_HEADINGS = (
    N_("Row"),
    N_("File or sheet"),
    N_("Title"),
    N_("Result"),
    N_("Remarks"),
    "id",
    N_("Changes"),
)

Translate = Callable[[str], str]


def header(translate: Translate = str) -> Cells:
    return [translate(heading) for heading in _HEADINGS]


def cells(line: Line, translate: Translate = str) -> Cells:
    remarks = " ".join(each.render(translate) for each in line.messages)
    if account := line.account:
        roles = [f"{translate(ROLE_LABELS[g.role])} {g.unit}".strip() for g in account.grants]
        facts = [account.email, *roles, account.nim, account.programme, account.period]
        remarks = f"{', '.join(filter(None, facts))}. {remarks}".strip()
    result = translate(RESULT_LABELS[line.result])
    return [
        line.number,
        line.place,
        line.title,
        result,
        remarks,
        line.publication,
        _changes(line, translate),
    ]


def _changes(line: Line, translate: Translate) -> str:
    """Format the changed fields, one per line, with their old and new values."""
    if line.changes is None:
        return ""
    before, after = line.changes.before, line.changes.after
    labels = {name: translate(FIELD_LABELS.get(name, "Files")) for name in line.changes.fields}
    return "\n".join(
        f"{label}: {_text(before, name)} → {_text(after, name)}" for name, label in labels.items()
    )


def _text(content: Content, name: str) -> str:
    if name == FILES:
        return "; ".join(f"{file.name} ({file.access})" for file in content.files)
    return shorten("; ".join(texts_of(content.metadata, name)), 1_000)
