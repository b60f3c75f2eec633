"""Converts LaTeX to plain text: a whole BibTeX value, or fragments typed into a title."""

import logging
import re
from functools import cache, lru_cache
from typing import Any

from repo.domain.markup.subscripts import fraction, grouped, subscript, superscript

# BibTeX counts braces even after a backslash, so a lone one has to be spelled out.
NAMED_SIGNS = {
    "\\": "textbackslash",
    "{": "textbraceleft",
    "}": "textbraceright",
    "~": "textasciitilde",
    "^": "textasciicircum",
    "<": "textless",
    ">": "textgreater",
    "`": "textasciigrave",
}
_PLAIN = {
    **{f"\\{char}": char for char in "&%$#_{} "},
    **{f"\\{name}": char for char, name in NAMED_SIGNS.items()},
    "{": "",
    "}": "",
    "~": " ",
    "--": "–",
    "---": "—",
    "``": "“",
    "''": "”",
    "\\\\": " ",
    "\\par": "\n\n",
    "\\url": "",
    "\\href": "",
}
# Inline maths between dollar signs, but not two prices or two PHP variables.
_FORMULA = r"""\$(?:(?=[^$]{0,200}[\\^_<>=])[^\s$][^$]{0,200}(?<![\s\\])|[A-Za-z+-])\$(?![0-9_])
             | \$[\^_][^$]{1,20}(?<![\s/,])\$ | \$\\[A-Za-z]+\ ?\$ | \$[<>=]\$
             | \\\((?:(?!\\\().){1,200}?\\\) | \\ensuremath\{(?:[^{}]|\{[^{}]*\}){1,200}\}"""
_SCRIPT = r"\\text(?:sub|super)script\ ?\{[^{}]{0,100}\}"
_TOKEN = re.compile(
    rf"""{_FORMULA} | {_SCRIPT}
      | \\(?:['"`^~=.]|[uvHcdbkr](?![A-Za-z]))\ ?(?:\{{\\?\w?\}}|\\[ij]\b|\w)   # an accent
      | \\[A-Za-z]+\ * | \\. | ---? | `` | '' | [{{}}~]""",
    re.VERBOSE,
)
_EVIDENT = re.compile(
    rf"""\{{(?:{_FORMULA})\}} | {_FORMULA} | {_SCRIPT} | (?<!\\)\\[&%]
      | \{{\\['"`^~=.](?:[A-Za-z]|\{{[A-Za-z]\}})\}} | \\['"`^~=.cv]\{{[A-Za-z]\}}
      | \{{\\text(?:less|greater)\}}""",
    re.VERBOSE,
)
_STYLED = re.compile(
    r"(?:\\(?:text(?:it|bf|sc|rm|tt)|emph|underline)\{|\{\\(?:it|em|bf|itshape) )([^{}]+)\}"
)
_DELIMITERS = re.compile(r"^(?:\$|\\\(|\\ensuremath)|(?:\$|\\\))$")
_FORMULA_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_FONTS = re.compile(
    r"\\(?:math(?:rm|it|bf|sf|tt|cal)|text(?:rm|it|bf)?|rm|it|bf|mbox|operatorname|left|right|ce)"
)
_FUNCTIONS = re.compile(r"\\(?:log|ln|exp|sin|cos|tan|min|max|lim)")
_FORMULA_SIGNS = {"\\,": " ", "\\;": " ", "\\!": "", "~": " ", "\\prime": "′", "\\circ": "∘"}


def to_text(latex: str) -> str:
    """Convert LaTeX to text. A bare `%`, `&` or `$`, common in hand-written files, is kept."""
    return _TOKEN.sub(lambda token: _token_text(token[0]), latex)


def without_evident_latex(text: str) -> str:
    """Convert only unmistakable LaTeX, leaving paths, prices, braces and dashes unchanged."""
    return _STYLED.sub(r"\1", _EVIDENT.sub(_evident_text, text))


def _evident_text(found: re.Match[str]) -> str:
    text = to_text(found[0])
    return found[0] if "$" in text or "\\" in text else text


@lru_cache(maxsize=4096)
def _token_text(token: str) -> str:
    plain = _PLAIN.get(token, _PLAIN.get(token.rstrip()))
    if plain is not None:
        return plain
    if token.startswith(("\\textsubscript", "\\textsuperscript")) and token.endswith("}"):
        moved = subscript if token.startswith("\\textsub") else superscript
        return moved(to_text(token.partition("{")[2][:-1]))
    if token.startswith(("$", "\\(", "\\ensuremath{")) and len(token) > 2:
        return _formula_text(token)
    return _library_text(token)


def _formula_text(formula: str) -> str:
    """Convert a formula to text, or return it unchanged if plain text would misrepresent it."""
    tokens = _FORMULA_TOKEN.findall(_DELIMITERS.sub("", formula))[::-1]
    try:
        return _group(tokens)
    except (ValueError, IndexError):
        return formula


def _group(tokens: list[str]) -> str:
    """Convert tokens up to a closing brace, popping them from the reversed list `tokens`."""
    parts = []
    while tokens and tokens[-1] != "}":
        parts.append(_atom(tokens))
    if tokens:
        tokens.pop()
    return "".join(parts)


def _atom(tokens: list[str]) -> str:
    token = tokens.pop()
    if token == "{":
        return _group(tokens)
    if token in "^_":
        return (superscript if token == "^" else subscript)(_argument(tokens))
    if token == "\\frac":
        return fraction(_argument(tokens), _argument(tokens))
    if token == "\\sqrt" and tokens[-1] != "[":
        return "√" + grouped(_argument(tokens))
    if token == "\\mathbb":
        return _library_text(f"\\mathbb{{{_argument(tokens)}}}")
    if _FONTS.fullmatch(token):
        return _argument(tokens)
    return _sign(token)


def _argument(tokens: list[str]) -> str:
    while tokens[-1] == " ":
        tokens.pop()
    return _atom(tokens)


def _sign(token: str) -> str:
    if token in _FORMULA_SIGNS:
        return _FORMULA_SIGNS[token]
    if len(token) == 1 or _FUNCTIONS.fullmatch(token):
        return token.lstrip("\\")
    sign = _PLAIN.get(token) or _library_text(token)
    if len(sign) != 1:
        raise ValueError(token)
    return sign


@lru_cache(maxsize=1024)
def _library_text(token: str) -> str:
    try:
        return str(_converter().latex_to_text(token))
    except Exception:  # The library fails in many ways on a macro without its arguments.
        return token


@cache
def _converter() -> Any:
    from pylatexenc.latex2text import LatexNodes2Text

    logging.getLogger("pylatexenc").setLevel(logging.ERROR)
    return LatexNodes2Text()
