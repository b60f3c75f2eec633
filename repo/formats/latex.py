"""Text to and from the LaTeX that BibTeX values are written in."""

import logging
import re
from functools import cache, lru_cache
from typing import Any

# BibTeX counts braces even after a backslash, so a lone one has to be spelled out.
_NAMED = {
    "\\": "textbackslash",
    "{": "textbraceleft",
    "}": "textbraceright",
    "~": "textasciitilde",
    "^": "textasciicircum",
    "<": "textless",
    ">": "textgreater",
    "`": "textasciigrave",
}
_ESCAPES = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_"}
    | {char: f"{{\\{name}}}" for char, name in _NAMED.items()}
)
_LIGATURE = re.compile(r"-(?=-)|'(?=')")
_PLAIN = {
    **{f"\\{char}": char for char in "&%$#_{} "},
    **{f"\\{name}": char for char, name in _NAMED.items()},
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
_TOKEN = re.compile(
    r"""\$(?=[^$]{0,200}[\\^_])[^\s$][^$]{0,200}\$      # mathematics, but not two prices
      | \\(?:['"`^~=.]|[uvHcdbkr](?![A-Za-z]))\ ?(?:\{\\?\w?\}|\\[ij]\b|\w)   # an accent
      | \\[A-Za-z]+\ * | \\. | ---? | `` | '' | [{}~]""",
    re.VERBOSE,
)


def escape(text: str) -> str:
    return _LIGATURE.sub(r"\g<0>{}", text.translate(_ESCAPES))


def to_text(latex: str) -> str:
    """A bare `%`, `&` or `$`, which hand-written files are full of, stays what it is."""
    return _TOKEN.sub(lambda token: _token_text(token[0]), latex)


@lru_cache(maxsize=4096)
def _token_text(token: str) -> str:
    plain = _PLAIN.get(token, _PLAIN.get(token.rstrip()))
    if plain is not None:
        return plain
    try:
        return str(_converter().latex_to_text(token))
    except Exception:  # The library fails in many ways on a macro without its arguments.
        return token


@cache
def _converter() -> Any:
    from pylatexenc.latex2text import LatexNodes2Text

    logging.getLogger("pylatexenc").setLevel(logging.ERROR)
    return LatexNodes2Text()
