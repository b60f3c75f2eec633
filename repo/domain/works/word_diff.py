"""A word-by-word text diff, for showing what a revision changes."""

import re
from difflib import SequenceMatcher
from typing import Literal, NamedTuple

_WORDS = re.compile(r"\S+|\s+")
# A word diff takes quadratic time, so longer texts are compared by line.
_MAX_COMPARED_WORDS = 3_000


class Piece(NamedTuple):
    kind: Literal["kept", "removed", "added"]
    text: str


def word_difference(before: str, after: str) -> list[Piece]:
    old, new = _WORDS.findall(before), _WORDS.findall(after)
    if max(len(old), len(new)) > _MAX_COMPARED_WORDS:
        old, new = before.splitlines(keepends=True), after.splitlines(keepends=True)
    pieces = []
    for action, old_from, old_to, new_from, new_to in SequenceMatcher(None, old, new).get_opcodes():
        was, now = "".join(old[old_from:old_to]), "".join(new[new_from:new_to])
        if action == "equal":
            pieces.append(Piece("kept", was))
        else:
            pieces += [Piece("removed", was), Piece("added", now)]
    return [piece for piece in pieces if piece.text]
