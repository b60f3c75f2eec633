"""Subscripts and superscripts in plain text, which is all that most formats can carry."""

import re
import unicodedata
from functools import partial

_RAISED = str.maketrans("0123456789+-−–=()abcdeijkmnptxy", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻⁼⁽⁾ᵃᵇᶜᵈᵉⁱʲᵏᵐⁿᵖᵗˣʸ")
_LOWERED = str.maketrans("0123456789+-−–=()aehijklmnoprstx", "₀₁₂₃₄₅₆₇₈₉₊₋₋₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜₓ")
_LOWERED_RUN, _RAISED_RUN = (
    re.compile(f"[{''.join(map(chr, table.values()))}]+") for table in (_LOWERED, _RAISED)
)
_WORD = re.compile(r"[^\W\d]{2}")
# These are already raised, or mean the same without being raised.
_UNMOVED = re.compile(r"st|nd|rd|th|[®©™°*†‡§′″'’,.]+")
_SIGNS = {"o": "°", "∘": "°", "º": "°", "TM": "™"}


def superscript(text: str) -> str:
    """Convert `6` to `⁶`. Text with no Unicode superscript is written after a caret."""
    return _moved(_SIGNS.get(text.strip(), text), _RAISED, "^")


def subscript(text: str) -> str:
    """Convert `2` to `₂`. Text with no Unicode subscript follows an underscore: `t_tabel`."""
    return _moved(text, _LOWERED, "_")


def spelled(text: str, lowered: str, raised: str) -> str:
    """Replace Unicode sub- and superscripts with plain characters inside the `%s` templates."""
    for run, template in ((_LOWERED_RUN, lowered), (_RAISED_RUN, raised)):
        text = run.sub(partial(_on_the_line, template), text)
    return text


def grouped(text: str) -> str:
    """Put the text in parentheses, unless it is a single number or word."""
    return text if text.replace(".", "").replace(",", "").isalnum() else f"({text})"


def fraction(above: str, below: str) -> str:
    return f"{grouped(above.strip())}/{grouped(below.strip())}"


def _moved(text: str, table: dict[int, int], mark: str) -> str:
    core = text.strip()
    if not core or _UNMOVED.fullmatch(core):
        return text
    fits = all(ord(char) in table or char in ".," for char in core) and not _WORD.search(core)
    return text.replace(core, core.translate(table) if fits else mark + grouped(core))


def _on_the_line(template: str, run: re.Match[str]) -> str:
    return template % unicodedata.normalize("NFKC", run[0]).replace("−", "-")
