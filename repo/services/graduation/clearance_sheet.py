"""Clearing many students from a spreadsheet, such as a list from the circulation system."""

import io
from collections.abc import Sequence
from typing import NamedTuple

from repo.domain import policy
from repo.domain.accounts import Actor, User
from repo.domain.accounts.students import nim_key, parse_account_nim
from repo.domain.errors import Invalid, TooLarge
from repo.domain.graduation import Clearance
from repo.domain.imports import printable
from repo.domain.messages import Message, message
from repo.domain.site import MEGABYTE
from repo.domain.site.units import UnitTree
from repo.domain.text import fold, shorten
from repo.formats.reading.rosters import Entry, read_entries
from repo.formats.reading.rows import Source
from repo.services.accounts import enrolment
from repo.services.context import Repository
from repo.services.graduation import clearances
from repo.services.imports.isolation import isolated

MAX_ROWS = 2_000
MAX_BYTES = 5 * MEGABYTE

_MET_HEADINGS = (
    "conditions met, syarat terpenuhi, bebas, bebas pustaka, bebas pinjaman, bebas denda, status, "
    "status bebas pustaka, status pustaka, keterangan, ket, lunas, cleared, clearance"
)
_YES = {"ya", "y", "yes", "true", "benar", "1", "v", "ok", "sudah", "lunas", "bebas", "cleared"}
_YES |= {"bebas pustaka", "sudah bebas", "sudah lunas", "terpenuhi"}
_TICKS = {"✓", "✔", "√"}
_NO = {"tidak", "tdk", "t", "belum", "blm", "no", "not", "n", "false", "salah", "0", "masih"}


class SheetLine(NamedTuple):
    number: int
    place: str
    nim: str
    name: str
    student: User | None = None
    """Set if the row is to be confirmed."""
    remark: Message | None = None


class Preview(NamedTuple):
    rows: list[SheetLine]
    deciding_columns: list[str]
    """The headings of the columns that say yes or no. With none, every row means yes."""
    notes: list[Message]


def preview(repo: Repository, actor: Actor, name: str, data: bytes) -> Preview:
    """Parse the sheet and report which rows would be confirmed. Stores nothing."""
    policy.require(policy.is_supervisor(actor))
    if len(data) > MAX_BYTES:
        raise TooLarge(message("A sheet may have at most %(most)s MB.", most=MAX_BYTES // MEGABYTE))
    source = Source(name, lambda: io.BytesIO(data), isolated=isolated)
    entries = read_entries(source, ["nim", "name", "met"], ["nim"], {"met": _MET_HEADINGS})
    _require_few(entries)
    if not entries:
        raise Invalid(message("The file holds no records"))
    # Each worksheet may spell a heading in its own way.
    headings = {fold(c.heading): c.heading for c in source.findings.columns if c.field == "met"}
    deciding = list(headings.values())
    tree, nims = repo.units(), [_readable(entry.first("nim")) for entry in entries]
    students = enrolment.find_by_sheet_nims(repo.store, nims)
    keys = [Clearance.key(user.id, user.nim) if user else "" for user in students]
    rows = [
        _row(actor, tree, entry, student, clearance, len(deciding))
        for entry, student, clearance in zip(
            entries, students, repo.store.get_many(Clearance, keys), strict=True
        )
    ]
    return Preview(_once_each(rows, students), deciding, source.findings.notes)


def confirm(repo: Repository, actor: Actor, keys: Sequence[str]) -> int:
    """Confirm a preview's students by their `Clearance.key`, skipping any whose NIM has changed."""
    policy.require(policy.is_supervisor(actor))
    _require_few(keys)
    wanted = set(keys)
    found = repo.store.get_many(User, sorted({Clearance.student_of(key) for key in wanted}))
    students = [u for u in found if u and u.nim and Clearance.key(u.id, u.nim) in wanted]
    return clearances.confirm_many(repo, actor, students)


def _require_few(rows: Sequence[object]) -> None:
    if len(rows) > MAX_ROWS:
        raise TooLarge(message("A sheet may have at most %(limit)s rows.", limit=MAX_ROWS))


def _readable(written: str) -> str:
    try:
        return parse_account_nim(written)
    except Invalid:
        return ""


def _row(
    actor: Actor,
    tree: UnitTree,
    entry: Entry,
    student: User | None,
    clearance: Clearance | None,
    answers: int,
) -> SheetLine:
    nim, name = shorten(entry.first("nim"), 40), shorten(entry.first("name"), 100)
    row = SheetLine(entry.number, entry.place, nim, name)
    try:
        if entry.error:
            raise Invalid(entry.error)
        nim = parse_account_nim(entry.first("nim"))
        _require_yes(entry.cells.get("met", []), answers)
        if not (student and policy.may_clear(actor, student.id, tree.path_ids(student.programme))):
            raise Invalid(message("No student whom you can clear has this NIM."))
        _require_open(student, clearance, name)
    except Invalid as refusal:
        return row._replace(remark=printable(refusal.reason))
    remark = None
    if nim_key(nim) != nim_key(student.nim):
        remark = message("The NIM %(value)s was read as %(nim)s.", value=nim, nim=student.nim)
    return row._replace(student=student, remark=remark)


def _require_yes(cells: list[str], expected: int) -> None:
    unclear = [cell for cell in cells if cell not in _TICKS and fold(cell) not in _YES]
    if unclear and fold(unclear[0]).partition(" ")[0] not in _NO:
        raise Invalid(message("“%(value)s” is not a clear yes or no.", value=unclear[0]))
    if unclear or len(cells) < expected:
        raise Invalid(message("The row does not say that the conditions are met."))


def _require_open(student: User, clearance: Clearance | None, name: str) -> None:
    if name and enrolment.given_name(student) and not _could_be_one_name(name, student.name):
        raise Invalid(message("This NIM belongs to %(name)s.", name=student.name))
    if clearance and clearance.confirmed:
        raise Invalid(message("Already confirmed."))
    if clearance and clearance.revocation:
        raise Invalid(message("It was revoked, so confirm it on the student's own page."))


def _could_be_one_name(one: str, other: str) -> bool:
    """Whether two names share a word. Lists abbreviate freely, so this catches only a NIM in the
    wrong row.
    """
    words, others = (set(fold(name).split()) for name in (one, other))
    return not words.isdisjoint(others)


def _once_each(rows: list[SheetLine], students: list[User | None]) -> list[SheetLine]:
    """Deduplicate the rows by student. A list of loans has a row for each book, and any row that is
    not confirmed blocks the student.
    """
    named = [(row, user.id) for row, user in zip(rows, students, strict=True) if user]
    left_out = {user_id: row.number for row, user_id in named if row.student is None}
    first: dict[str, SheetLine] = {}
    for at, row in enumerate(rows):
        if row.student is None:
            continue
        if row.student.id in left_out or first.setdefault(row.student.id, row) is not row:
            number = left_out.get(row.student.id) or first[row.student.id].number
            remark = message("Row %(number)s has the same NIM.", number=number)
            rows[at] = row._replace(student=None, remark=remark)
    return rows
