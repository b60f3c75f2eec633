"""Lays out a Word document as pages of lines, so that the PDF extractors can read it too."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from repo.documents.extraction.layout import Glyph, Page, line_of
from repo.documents.extraction.word_line_breaking import SetLine, pieces_of, set_lines, tab_stops
from repo.documents.extraction.word_styles import (
    Properties,
    Styles,
    attributes_of,
    is_on,
    name_of,
    number,
    points,
    properties_of,
)
from repo.documents.plain_text import WORD_BODY, word_body
from repo.documents.remote_file import Opened

BODY = WORD_BODY
MAX_XML_BYTES = 100 * 1024 * 1024
_MAX_PART_BYTES = 5 * 1024 * 1024
_MAX_PAGES = 600
_MAX_DEPTH = 8
_HEIGHT, _TOP, _BOTTOM, _LEFT, _RIGHT = 842, 100, 770, 85, 525
_UNITS_A_POINT = 12_700
_RUNNING = re.compile(r"word/(header|footer)\d*\.xml")
_WRAPPERS = ("sdt", "sdtContent", "customXml")
_BLOCKS = ("{*}p", "{*}tbl", "{*}sdt", "{*}customXml")

Box = tuple[float, float]


class TooLong(Exception):
    """The document's text unpacks to more than `MAX_XML_BYTES`."""


@dataclass(slots=True)
class _Row:
    packed: list[tuple[Any, ...]]
    y: float
    opens_paragraph: bool


class WordPages:
    """Raises `BadZipFile`, `KeyError` or an lxml error if the file is not a Word document."""

    def __init__(self, file: Opened) -> None:
        with zipfile.ZipFile(file) as archive:
            if archive.getinfo(word_body(archive)).file_size > MAX_XML_BYTES:
                raise TooLong
            styles = Styles(_part(archive, "word/styles.xml"))
            setter = _Setter(styles)
            for block in _body_blocks(archive):
                setter.block(block, (_LEFT, _RIGHT))
                if len(setter.pages) > _MAX_PAGES:
                    break
            self._running = _running_lines(archive, styles)
        self._pages = setter.pages
        self.page_count = len(self._pages)

    def text(self, number: int) -> str:
        return "\n".join(
            "".join(" " * word[5] + word[0] for word in row.packed).strip()
            for row in self._pages[number]
        )

    def layout(self, number: int) -> Page:
        rows = self._pages[number]
        height = max([_HEIGHT, *(row.y / 0.9 for row in rows)])
        heads, feet = self._running
        rows = heads + rows + [replace(row, y=height - 70 + row.y) for row in feet]
        lines = []
        for row in rows:
            words = [Glyph(*word)._replace(y=word[3] + row.y) for word in row.packed]
            lines.append(replace(line_of(words, number), opens_paragraph=row.opens_paragraph))
        return Page([line for line in lines if line.text], height)

    def doubts(self, number: int) -> frozenset[str]:
        return frozenset()


class _Setter:
    def __init__(self, styles: Styles, top: float = _TOP) -> None:
        self.pages: list[list[_Row]] = [[]]
        self._styles = styles
        self._y = top
        self._depth = 0
        self._follows_word = False
        """Whether the file records Word's own page breaks, which are better than an estimate."""

    def block(self, element: Any, box: Box) -> None:
        name = name_of(element)
        if name == "p":
            self._paragraph(element, box)
        elif name == "tbl":
            for row in _children(element, "tr"):
                self._table_row(row, box)
        elif name in _WRAPPERS:
            for child in element:
                self.block(child, box)

    def _paragraph(self, element: Any, box: Box) -> None:
        own, base = self._styles.paragraph(element)
        if is_on(own, "pageBreakBefore"):
            self._turn_page()
        self._follows_word |= element.find("{*}r/{*}lastRenderedPageBreak") is not None
        pieces = list(pieces_of(element, self._styles, own, base))
        self._y += points(own, "spacing", "before")
        top, first = self._y, True
        for line in set_lines(pieces, own, tab_stops(element), box):
            # Allow some overflow: Word's recorded page break may be only a few lines away.
            if line.new_page or self._y > _BOTTOM * (2.5 if self._follows_word else 1.15):
                self._turn_page()
                top = self._y
            self._y += _leading(line, own)
            if line.words:
                self.pages[-1].append(_Row(list(map(tuple, line.words)), self._y, first))
                first = False
        self._y += points(own, "spacing", "after")
        self._drawings(element, top, box)
        section = element.find("{*}pPr/{*}sectPr")
        if (
            section is not None
            and "continuous" not in properties_of(section).get("type", {}).values()
        ):
            self._turn_page()

    def _drawings(self, paragraph: Any, top: float, box: Box) -> None:
        for extent in paragraph.iterfind("{*}r/{*}drawing/{*}inline/{*}extent"):
            self._y += min(max(number(extent.get("cy")) / _UNITS_A_POINT, 0), _BOTTOM)
        for content in paragraph.iter("{*}txbxContent"):
            holders = list(content.iterancestors("{*}p", "{*}Fallback", "{*}del", "{*}moveFrom"))
            # Skip nested text boxes, fallback copies for older programs, and deleted boxes.
            if holders[0] is paragraph:
                left, y, width = _place(content, top, box)
                below = self._y
                self._inside(content, (left, left + width), y)
                self._y = below

    def _table_row(self, row: Any, box: Box) -> None:
        cells = list(_children(row, "tc"))
        if row.find("{*}tc/{*}p/{*}r/{*}lastRenderedPageBreak") is not None:
            self._turn_page()
        widths = [max(points(properties_of(cell.find("{*}tcPr")), "tcW", "w"), 1) for cell in cells]
        left, top, bottom = box[0], self._y, self._y
        for cell, share in zip(cells, widths, strict=True):
            width = (box[1] - box[0]) * share / sum(widths)
            self._inside(cell, (left + 5, left + width - 5), top)
            left, bottom = left + width, max(bottom, self._y)
        self._y = bottom

    def _inside(self, container: Any, box: Box, top: float) -> None:
        self._y = top
        if self._depth < _MAX_DEPTH:
            self._depth += 1
            for child in container:
                self.block(child, box)
            self._depth -= 1

    def _turn_page(self) -> None:
        if not self._depth:
            self.pages += [[]] if self.pages[-1] else []
            self._y = _TOP


def _children(element: Any, name: str) -> Iterator[Any]:
    """Yield the children of this name, also inside content controls, as on Word's cover pages."""
    for child in element:
        if name_of(child) == name:
            yield child
        elif name_of(child) in _WRAPPERS:
            yield from _children(child, name)


def _leading(line: SetLine, own: Properties) -> float:
    spacing = own.get("spacing", {})
    if spacing.get("lineRule", "auto") == "auto":
        return 1.15 * line.size * min(max(number(spacing.get("line"), 240) / 240, 0.8), 3)
    return max(points(own, "spacing", "line"), line.size)


def _place(content: Any, top: float, box: Box) -> tuple[float, float, float]:
    """Return the left edge, the top and the width of a text box."""
    anchor = next(content.iterancestors("{*}anchor"), None)
    if anchor is None:
        written = next(filter(None, (each.get("style") for each in content.iterancestors())), "")
        style = dict(re.findall(r"([\w-]+):(-?[\d.]+)pt", written))
        left, down = number(style.get("margin-left")), number(style.get("margin-top"))
        return box[0] + left, top + down, number(style.get("width"), box[1] - box[0])
    width = number(properties_of(anchor).get("extent", {}).get("cx")) / _UNITS_A_POINT
    left = _offset(anchor.find("{*}positionH"), box[0], (_LEFT, _RIGHT - width))
    return left, _offset(anchor.find("{*}positionV"), top, (_TOP, _BOTTOM - 80)), width


def _offset(position: Any, here: float, margins: Box) -> float:
    if position is None:
        return here
    if align := position.findtext("{*}align"):
        share = {"center": 0.5, "right": 1, "bottom": 1}.get(align, 0)
        return margins[0] + share * (margins[1] - margins[0])
    origin = {"page": 0, "margin": margins[0]}.get(attributes_of(position).get("relativeFrom", ""))
    offset = number(position.findtext("{*}posOffset")) / _UNITS_A_POINT
    return (here if origin is None else origin) + offset


def _body_blocks(archive: zipfile.ZipFile) -> Iterator[Any]:
    """Stream the body's blocks: a thesis's whole XML tree would not fit in a small instance."""
    from lxml import etree

    with archive.open(word_body(archive)) as source:
        for _, element in etree.iterparse(source, tag=_BLOCKS, resolve_entities=False):
            body = element.getparent()
            if body is not None and name_of(body) == "body":
                yield element
                element.clear()
                del body[: body.index(element)]


def _part(archive: zipfile.ZipFile, name: str) -> Any:
    from lxml import etree

    if name not in archive.namelist():
        return None
    with archive.open(name) as source:
        xml = source.read(_MAX_PART_BYTES) or b"<empty/>"
    return etree.fromstring(xml, etree.XMLParser(resolve_entities=False, recover=True))


def _running_lines(archive: zipfile.ZipFile, styles: Styles) -> tuple[list[_Row], list[_Row]]:
    """Return the lines of all headers and of all footers, where an article names its journal."""
    setters = {"header": _Setter(styles, 15), "footer": _Setter(styles, 0)}
    for found in list(filter(None, map(_RUNNING.fullmatch, archive.namelist())))[:12]:
        root = _part(archive, found[0])
        for block in [] if root is None else root:
            if "".join(block.itertext("{*}t")).strip(" 0123456789ivx"):
                setters[found[1]].block(block, (_LEFT, _RIGHT))
    heads, feet = (setter.pages[0] for setter in setters.values())
    return [row for row in heads if row.y < _TOP - 10], [row for row in feet if row.y < 70]
