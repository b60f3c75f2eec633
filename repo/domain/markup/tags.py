"""Strips HTML, JATS and MathML tags, which are seldom well formed, from titles and abstracts.

An HTML parser would take `t hitung<t tabel` for the start of an element. Here only a complete tag
with a known name counts as one.
"""

import re
from dataclasses import dataclass, field

from repo.domain.markup.subscripts import fraction, grouped, subscript, superscript

_MAX_DEPTH = 40
_BLOCK_NAMES = "p div li ul ol dl dt dd tr table blockquote pre h1 h2 h3 h4 h5 h6 sec section "
_BLOCKS = frozenset(f"{_BLOCK_NAMES} list list-item abstract center body html".split())
_GAPS = frozenset(["br", "break", "hr", "td", "th", "mspace"])
_MATHML_NAMES = (
    "math mi mn mo mrow mtext ms mstyle msub msup msubsup mfrac msqrt mroot mover munder "
    "munderover mfenced mpadded mmultiscripts mprescripts semantics annotation annotation-xml"
)
_MATHML = frozenset(_MATHML_NAMES.split())
_INLINE_NAMES = (
    "a b i u s em strong span font small big tt code cite abbr ins del mark strike img wbr tbody "
    "thead italic bold underline sc scp monospace roman ext-link uri named-content styled-content "
    "inline-formula disp-formula inline-graphic xref label ovl"
)
_WITH_CONTENT = frozenset(["sub", "inf", "sup", "title", "alternatives", "tex-math", *_MATHML])
_KNOWN = _BLOCKS | _GAPS | _WITH_CONTENT | frozenset(_INLINE_NAMES.split())
_TAG = re.compile(
    r"""<(?P<closing>/?)(?P<space>[a-z][a-z0-9]{0,9}:)?(?P<name>[a-z][a-z0-9-]{0,30})
        (?P<attributes>(?:\s+[\w:.-]++\s*=\s*(?:"[^"<>]*+"|'[^'<>]*+'|[^\s<>]++)[^\s<>=/]*+)*+)
        \s*(?P<empty>/?)>""",
    re.IGNORECASE | re.VERBOSE,
)
_NAMESPACES = frozenset(["jats:", "mml:", "o:", "w:", "v:", "m:", "st1:", "ns1:", "ns2:", "ce:"])
# Hidden comments in text that was pasted from a word processor or a web page.
_UNSEEN = re.compile(
    r"<!--\[if [^<>]*>\s*<xml>(?:(?!<!--).)*?<!\[endif\]-->|<!--[^<>]*-->|<!--\[if [^<>]*>"
    r"|<!\[(?:endif|if [^<>\]]*)\](?:--)?>",
    re.IGNORECASE | re.DOTALL,
)
_CDATA = re.compile(r"\A\s*+<!\[CDATA\[(.*)\]\]>\s*\Z", re.DOTALL)
_CODE = re.compile(r"<(script|style|xml)\b[^<>]*>[^<]*</\1>", re.IGNORECASE)
_PAGE_MARKUP = re.compile(r"(?i)</(?:p|div)>")
_ALIGNED = re.compile(r"(?i)vertical-align:\s*(sub|sup)")
_ABSTRACT_HEADING = re.compile(r"(?i)\W*(?:abstra\w+|summary|ringkasan|intisari)?\W*")
_FIRST_WORD = re.compile(r"[+−-]?[0-9]+|\w*")
_RUN_IN = "\ufdd0"  # A noncharacter, which joins a heading to the paragraph after it.


@dataclass
class _Element:
    name: str
    closed_by: str
    parts: list[str] = field(default_factory=list)


def without_tags(text: str) -> str:
    """Strip tags, making blocks paragraphs. A mere mention, as in `the <b> tag`, is kept."""
    if "<!" in text:
        text = _UNSEEN.sub("", _CDATA.sub(r"\1", text))
    if _PAGE_MARKUP.search(text):
        text = _CODE.sub("", text)
    tags = [tag for tag in _TAG.finditer(text) if _is_known(tag)]
    if not any(map(_is_telling, tags)):
        return text
    stack, at = [_Element("", "")], 0
    for tag in tags:
        _add_text(stack[-1], text[at : tag.start()])
        _follow(stack, tag)
        at = tag.end()
    _add_text(stack[-1], text[at:])
    while len(stack) > 1:
        _close(stack, properly=False)
    return re.sub(rf"{_RUN_IN}\s*", " ", "".join(stack[0].parts))


def _is_known(tag: re.Match[str]) -> bool:
    if tag["space"]:
        return tag["space"].lower() in _NAMESPACES or tag["name"].lower() in _KNOWN
    return tag["name"].lower() in _KNOWN


def _is_telling(tag: re.Match[str]) -> bool:
    """Whether this tag can be nothing but markup."""
    name, text = tag["name"].lower(), tag.string
    if tag["closing"] or tag["empty"] or tag["space"] or '"' in tag["attributes"]:
        return True
    before, after = text[max(tag.start() - 1, 0) : tag.start()], text[tag.end() : tag.end() + 1]
    if name == "br":
        return not (before.isspace() and after.isspace())
    if name in ("sub", "sup"):
        return before.isalnum()
    # A title that was cut short has lost its closing tag.
    opens_a_word = after.isalpha() and not before.strip()
    return opens_a_word and name in ("i", "em", "strong", "p", "italic")


def _add_text(element: _Element, text: str) -> None:
    if element.name in _MATHML or element.name == "alternatives":
        text = text.strip()
    if text:
        element.parts.append(text)


def _follow(stack: list[_Element], tag: re.Match[str]) -> None:
    name = kind = tag["name"].lower()
    if name == "span" and (aligned := _ALIGNED.search(tag["attributes"])):
        kind = aligned[1].lower()
    # In `CO<sub>2<sub>`, the second tag is a closing tag without its slash.
    closing = tag["closing"] or (name in ("sub", "sup") and stack[-1].name == name)
    if closing and any(element.closed_by == name for element in stack):
        while stack[-1].closed_by != name:
            _close(stack, properly=False)
        _close(stack, properly=True)
    elif name in _BLOCKS and not tag[0].lower().startswith(("<o:", "</o:")):
        stack[-1].parts.append("\n\n")
    elif name in _GAPS and stack[-1].name not in _MATHML:
        stack[-1].parts.append("\n" if name in ("br", "break") else " ")
    elif kind in _WITH_CONTENT and not (closing or tag["empty"]) and len(stack) < _MAX_DEPTH:
        stack.append(_Element(kind, name))


def _close(stack: list[_Element], *, properly: bool) -> None:
    element = stack.pop()
    text, rest = "".join(element.parts), ""
    if not properly and element.name in ("sub", "inf", "sup"):
        word = _FIRST_WORD.match(text)
        assert word is not None
        text, rest = word[0], text[word.end() :]
    stack[-1].parts.append(_rendered(element, text) + rest)


def _rendered(element: _Element, text: str) -> str:
    match element.name, element.parts:
        case "sub" | "inf", _:
            return subscript(text)
        case "sup", _:
            return superscript(text)
        case "msub", [base, low]:
            return base + subscript(low)
        case "msup", [base, high]:
            return base + superscript(high)
        case "msubsup", [base, low, high]:
            return base + subscript(low) + superscript(high)
        case "mfrac", [above, below]:
            return fraction(above, below)
        case "msqrt", _:
            return "√" + grouped(text)
        case "annotation" | "annotation-xml", _:
            return ""
        case "alternatives", parts:  # One formula, in TeX and in MathML.
            return min(
                filter(None, parts), key=lambda part: "$" in part or "\\" in part, default=""
            )
        case "title", _ if _ABSTRACT_HEADING.fullmatch(text):
            return ""
        case "title", _:
            return f"\n\n{text.strip(' :.')}:{_RUN_IN}"
    return text
