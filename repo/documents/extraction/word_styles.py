"""Resolves the formatting of a Word paragraph or run through its chain of inherited styles."""

from functools import cache
from typing import Any

from repo.documents.extraction.layout import Style

Properties = dict[str, dict[str, str]]
"""Elements such as `jc` or `sz`, each with its attributes, all by their local names."""

_MAX_CHAIN = 20


def name_of(element: Any) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def attributes_of(element: Any) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def properties_of(element: Any) -> Properties:
    return {} if element is None else {name_of(each): attributes_of(each) for each in element}


def is_on(properties: Properties, name: str) -> bool:
    return name in properties and properties[name].get("val") not in ("0", "false", "off")


def number(written: str | None, default: float = 0) -> float:
    try:
        value = float(written or "")
    except ValueError:
        return default
    return value if abs(value) < 1e8 else default


def points(properties: Properties, name: str, *attributes: str) -> float:
    """Return the first of the attributes that is set, converted from twips to points."""
    found = properties.get(name, {})
    return number(next((found[each] for each in attributes if each in found), None)) / 20


def style_of(run: Properties) -> Style:
    size = number(run.get("sz", {}).get("val"), 22) / 2
    return Style(min(max(size, 1), 100), is_on(run, "b"), is_on(run, "i"))


def is_hidden(run: Properties, paragraph: Properties) -> bool:
    """Whether a run is hidden, white or tiny, like a template's table-of-contents headings."""
    white = run.get("color", {}).get("val", "").upper() == "FFFFFF"
    shaded = any(each.get("shd", {}).get("fill", "auto") != "auto" for each in (run, paragraph))
    return is_on(run, "vanish") or (white and not shaded) or style_of(run).size <= 2


class Styles:
    def __init__(self, root: Any) -> None:
        styles = [] if root is None else root.findall("{*}style")
        self._styles = {attributes_of(each).get("styleId", ""): each for each in styles}
        self._normal = next(
            (
                key
                for key, each in self._styles.items()
                if {"type": "paragraph", "default": "1"}.items() <= attributes_of(each).items()
            ),
            "",
        )
        self._defaults = {
            part: properties_of(
                None if root is None else root.find(f"{{*}}docDefaults//{{*}}{part}")
            )
            for part in ("pPr", "rPr")
        }
        self._inherited = cache(self._inherit)

    def paragraph(self, element: Any) -> tuple[Properties, Properties]:
        """Return the paragraph's properties, and the run properties that its runs inherit."""
        own = properties_of(element.find("{*}pPr"))
        style = own.get("pStyle", {}).get("val", self._normal)
        return (
            _merged(self._defaults["pPr"], self._inherited(style, "pPr"), own),
            _merged(self._defaults["rPr"], self._inherited(style, "rPr")),
        )

    def run(self, element: Any, inherited: Properties) -> Properties:
        own = properties_of(element.find("{*}rPr"))
        return inherited | self._inherited(own.get("rStyle", {}).get("val", ""), "rPr") | own

    def _inherit(self, key: str, part: str) -> Properties:
        chain: list[Properties] = []
        while key in self._styles and len(chain) < _MAX_CHAIN:
            style = self._styles[key]
            chain.insert(0, properties_of(style.find(f"{{*}}{part}")))
            key = properties_of(style).get("basedOn", {}).get("val", "")
        return _merged(*chain)


def _merged(*layers: Properties) -> Properties:
    merged: Properties = {}
    for layer in layers:
        for name, values in layer.items():
            # Indents and spacing are inherited per attribute; other properties are replaced.
            merged[name] = merged.get(name, {}) | values if name in ("ind", "spacing") else values
    return merged
