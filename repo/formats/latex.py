"""Converts between plain text and the LaTeX of BibTeX values."""

import re

from repo.domain.markup import subscripts
from repo.domain.markup.latex import NAMED_SIGNS
from repo.domain.markup.latex import to_text as to_text
from repo.domain.names import as_whole, cited_name

_ESCAPES = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_"}
    | {char: f"{{\\{name}}}" for char, name in NAMED_SIGNS.items()}
)
_LIGATURE = re.compile(r"-(?=-)|'(?=')")
_BRACED = re.compile(r"\{(?!\\[^A-Za-z])((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})+)\}")
_LINEAGE_FIRST = re.compile(r"([^,]+),\s?(Jr\.?|Sr\.?|II|III|IV),\s?(.+)")


def escape(text: str) -> str:
    """Escape text for LaTeX. Unicode sub- and superscripts become commands: pdfLaTeX lacks most."""
    text = _LIGATURE.sub(r"\g<0>{}", text.translate(_ESCAPES))
    if text.isascii():
        return text
    return subscripts.spelled(text, r"\textsubscript{%s}", r"\textsuperscript{%s}")


def to_name(latex: str) -> str:
    """Convert one BibTeX name to the form that `parse_name` expects. Braces keep a name whole."""
    latex = " ".join(latex.split())
    text = to_text(latex).strip(" ,")
    if _BRACED.fullmatch(latex):
        return as_whole(text)
    if lineage := _LINEAGE_FIRST.fullmatch(text):
        return f"{lineage[1]}, {lineage[3]}, {lineage[2]}"
    return cited_name(text)
