"""Finds a table's header, which may be below a caption and span several rows."""

import re
from collections.abc import Callable

from repo.formats.reading.grids.cells import Cells

Score = Callable[[list[str]], int]
"""A function that counts how many of the cells are known headings."""

MAX_HEADER_ROWS = 3
_SUBHEADING = re.compile(
    r"(?i)(?:ke.?)?(?:[1-9]|i{1,3}|iv|v)\.?|utama|pendamping|pertama|kedua|ketiga|ketua|anggota"
    r"|ts(?: ?- ?\d)?|indonesia|inggris|english|nip|(?:inter\W?na\W?|na)sional|lokal\b.*|20\d\d"
)
_COLUMN_NUMBER = re.compile(r"[(\[-]?([0-9]{1,2})(?:\.0)?[.)\]]?|\(([a-z])\)")
# On their own these would be taken for the authors, whoever the group above them is.
_NEEDS_ITS_GROUP = ("nama", "name", "nama lengkap")


def find(head: list[Cells], score: Score) -> tuple[Cells, list[Cells]]:
    """Return the header, with the number of its last row, and the rows above it."""
    scores = [score(row.values) for row in head]
    if not any(scores):
        widest = max(head[:10], key=lambda row: sum(map(bool, row.values)))
        return widest, head[: head.index(widest)]
    first = last = scores.index(max(scores))
    # A list in several parts may have its fullest header further down.
    first = last = next(
        at
        for at, each in enumerate(scores)
        if at == last or (each > 2 and _is_whole(head[at], each))
    )
    while (
        first
        and last - first < MAX_HEADER_ROWS - 1
        and _groups(head[first - 1], head[first], score)
    ):
        first -= 1
    rows = head[first : last + 1]
    for row in head[last + 1 : first + MAX_HEADER_ROWS]:
        if not divides(rows, row, score):
            break
        rows.append(row)
    return stacked(rows, score), head[:first]


def numbers_columns(row: Cells) -> bool:
    """Whether the row only numbers the columns, as `1 2 3` or `(a) (b) (c)` do on forms."""
    found = [_COLUMN_NUMBER.fullmatch(text) for text in row.own().values()]
    numbers = [int(each[1]) if each[1] else ord(each[2]) - 96 for each in found if each]
    rising = numbers == sorted(set(numbers))
    return len(found) == len(numbers) > 1 and rising and numbers[0] <= 2


def divides(header: list[Cells], row: Cells, score: Score) -> bool:
    """Whether the row holds subheadings of the header's cells."""
    above, own = header[-1], row.own()
    if row.error or row.number > above.number + 2:
        return False
    if _shares_a_heading(row, score):
        return True

    def is_taken(at: int) -> bool:
        return any(each.at(at) for each in header)

    grouped = all(not is_taken(at) or not (above.at(at + 1) or is_taken(at + 1)) for at in own)
    if not grouped or all(map(is_taken, own)) or not any(map(is_taken, range(min(own) + 1))):
        return False
    labels = {at for at, text in own.items() if _SUBHEADING.fullmatch(text) or score([text])}
    if all(above.width_at(at) > 1 or not above.at(at) for at in own) and above.spans:
        return True
    return 2 * len(labels) >= len(own) and all(at in labels for at in own if is_taken(at))


def stacked(rows: list[Cells], score: Score) -> Cells:
    """Merge header rows into one heading per column: `Pembimbing` over `I` gives `Pembimbing I`."""
    if len(rows) == 1 and not rows[0].spans:
        return rows[0]
    width = max(
        max([len(row.values), *(at + row.width_at(at) for at in row.spans)]) for row in rows
    )
    headings = [""] * min(width, 2 * max(len(row.values) for row in rows))
    for depth, row in enumerate(rows):
        for at, text in _spread(row, rows[:depth], rows[depth + 1 :]).items():
            if at < len(headings):
                headings[at] = _joined(headings[at], text, score)
    return Cells(rows[-1].number, headings)


def _shares_a_heading(row: Cells, score: Score) -> bool:
    """Whether a heading, and not just a margin note, is merged down into this row."""
    carried = [row.values[at] for at in row.carried if row.values[at]]
    return bool(score(carried)) or any(text.lower().rstrip(".") == "no" for text in carried)


def _is_whole(row: Cells, known: int) -> bool:
    return 2 * known > len(row.own()) and any(
        text.lower().startswith(("judul", "title")) for text in row.values
    )


def _groups(above: Cells, row: Cells, score: Score) -> bool:
    """Whether the row above the header is part of the header, and not a caption."""
    if _shares_a_heading(row, score):
        return True
    own = above.own()
    if above.number + 1 != row.number or list(own) == [min(row.own())] or above.error:
        return False
    if any(text.startswith(":") or text.endswith(":") for text in own.values()):
        return False
    beside = sum(not row.at(at) or not above.at(at + 1) for at in own)
    fills_gaps = any(not row.at(at) for at in own)
    known = score(list(own.values()))
    return beside == len(own) and (known == len(own) or (known > 0 and fills_gaps))


def _spread(row: Cells, above: list[Cells], below: list[Cells]) -> dict[int, str]:
    """Repeat each heading over the columns it spans. In CSV, empty cells show where merges were."""
    spread: dict[int, str] = {}
    for start, text in row.own().items():
        end = start + row.width_at(start)
        if not row.spans and any(each.at(start) for each in below):
            while any(each.at(end) for each in below) and not any(
                each.at(end) for each in [*above, row]
            ):
                end += 1
        spread |= dict.fromkeys(range(start, min(end, start + 50)), text)
    return spread


def _joined(group: str, text: str, score: Score) -> str:
    if not group or group == text:
        return text
    alone = [] if text.lower() in _NEEDS_ITS_GROUP else [text]
    wordings = [f"{group} {text}", f"{text} {group}", *alone]
    if text.lower() in _NEEDS_ITS_GROUP or score([text]):
        wordings[:2] = wordings[1::-1]
    return next((each for each in wordings if score([each])), f"{group} {text}")
