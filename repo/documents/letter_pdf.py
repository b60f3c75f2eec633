"""Renders the library's letter as an A4 PDF. Imported only when a letter is printed.

The font is Times, which every PDF reader has, with Symbol for Greek and mathematical signs.
"""

import io
import re
import threading
import unicodedata
from dataclasses import dataclass
from typing import Any
from xml.sax.saxutils import escape

import segno
from reportlab.lib.enums import TA_CENTER, TA_JUSTIFY
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import getFont
from reportlab.platypus import (
    HRFlowable,
    Image,
    KeepTogether,
    Paragraph,
    SimpleDocTemplate,
    Spacer,
    Table,
)

_MARGIN = 23 * mm
_WIDTH = A4[0] - 2 * _MARGIN - 12  # A frame has six points of padding on each side.
_OMITTED = "\0"
_STAND_INS = str.maketrans({"ʿ": "‘", "ʾ": "’", "ʻ": "‘", "ʼ": "’", "‐": "-", "‑": "-", "đ": "d"})
_LOCK = threading.Lock()  # ReportLab's paragraph parser and font registry are shared.

_BODY = ParagraphStyle("body", fontName="Times-Roman", fontSize=11.5, leading=15.5)
_TEXT = ParagraphStyle("text", _BODY, alignment=TA_JUSTIFY, spaceAfter=9)
_CENTRED = ParagraphStyle("centred", _BODY, alignment=TA_CENTER)
_HEADING = ParagraphStyle("heading", _CENTRED, fontName="Times-Bold", fontSize=13, leading=16.5)
_ADDRESS = ParagraphStyle("address", _CENTRED, fontSize=9.5, leading=12)
_SMALL = ParagraphStyle("small", _BODY, fontSize=8.5, leading=11)
_FLUSH = [
    ("LEFTPADDING", (0, 0), (-1, -1), 0),
    ("RIGHTPADDING", (0, 0), (-1, -1), 0),
    ("TOPPADDING", (0, 0), (-1, -1), 1),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 1),
]


@dataclass(frozen=True, kw_only=True)
class Page:
    language: str
    letterhead: str
    address: str
    heading: str
    number: str
    paragraphs: list[str | None]
    """None marks the place of the details."""
    details: list[tuple[str, str]]
    dateline: str
    signer_title: str
    signer_name: str
    signer_number: str
    check_address: str
    check_note: str
    omission_note: str
    logo: bytes | None = None
    letterhead_image: bytes | None = None
    signature: bytes | None = None


def can_print(text: str) -> bool:
    return _OMITTED not in map(_printed, text)


def render(page: Page) -> bytes:
    target = io.BytesIO()
    document = SimpleDocTemplate(
        target,
        pagesize=A4,
        leftMargin=_MARGIN,
        rightMargin=_MARGIN,
        topMargin=15 * mm,
        bottomMargin=15 * mm,
        title=f"{page.heading} ({page.number})",
        author=page.signer_name,
        subject="",
        creator="Lumbung",
        lang=page.language,
    )
    with _LOCK:
        document.build([*_letterhead(page), *_body(page), KeepTogether(_closing(page))])
    return target.getvalue()


def _letterhead(page: Page) -> list[Any]:
    if page.letterhead_image:
        return [_image(page.letterhead_image, _WIDTH, 45 * mm), Spacer(0, 8 * mm)]
    lines: list[Any] = [_paragraph(page.letterhead, _HEADING), _paragraph(page.address, _ADDRESS)]
    if page.logo:
        cells = [[_image(page.logo, 23 * mm, 23 * mm), lines]]
        style = [*_FLUSH, ("VALIGN", (0, 0), (-1, -1), "MIDDLE")]
        lines = [Table(cells, [26 * mm, _WIDTH - 26 * mm], style=style)]
    rule = HRFlowable(width="100%", thickness=1.5, color="black", spaceBefore=6, spaceAfter=8 * mm)
    return [*lines, rule]


def _body(page: Page) -> list[Any]:
    rows = [
        [_paragraph(label, _BODY), _paragraph(":", _BODY), _paragraph(value, _BODY)]
        for label, value in page.details
    ]
    style = [*_FLUSH, ("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (0, -1), 8 * mm)]
    widths = [42 * mm, 4 * mm, _WIDTH - 46 * mm]
    details = Table(rows, widths, style=style, spaceAfter=9, splitInRow=1)
    return [
        Paragraph(f"<u>{_markup(page.heading.upper())}</u>", _HEADING),
        _paragraph(page.number, _CENTRED),
        Spacer(0, 8 * mm),
        *(details if text is None else _paragraph(text, _TEXT) for text in page.paragraphs),
    ]


def _closing(page: Page) -> list[Any]:
    code = io.BytesIO()
    segno.make_qr(page.check_address, error="m").save(code, kind="png", scale=8, border=4)
    signer = [
        _paragraph(f"{page.dateline}\n{page.signer_title}", _BODY),
        _image(page.signature, 55 * mm, 24 * mm) if page.signature else Spacer(0, 20 * mm),
        Paragraph(f"<b><u>{_markup(page.signer_name)}</u></b>", _BODY),
        _paragraph(page.signer_number, _BODY),
    ]
    cells = [[_image(code.getvalue(), 36 * mm, 36 * mm), signer]]
    style = [*_FLUSH, ("VALIGN", (0, 0), (-1, -1), "MIDDLE")]
    notes = [page.check_note, page.check_address]
    if not all(map(can_print, [*filter(None, page.paragraphs), *dict(page.details).values()])):
        notes.append(page.omission_note)
    return [
        Spacer(0, 6 * mm),
        Table(cells, [_WIDTH * 0.52, _WIDTH * 0.48], style=style),
        Spacer(0, 6 * mm),
        _paragraph("\n".join(notes), _SMALL),
    ]


def _image(png: bytes, width: float, height: float) -> Any:
    return Image(io.BytesIO(png), width, height, kind="proportional", hAlign="LEFT")


def _paragraph(text: str, style: Any) -> Any:
    return Paragraph(_markup(text), style)


def _markup(text: str) -> str:
    printed = "".join(map(_printed, text))
    return re.sub(f"{_OMITTED}(?:[ ,.:()-]*{_OMITTED})*", "[…]", printed)


def _printed(character: str) -> str:
    """ReportLab's markup for the character, or for the nearest one that the fonts have."""
    if character == "\n":
        return "<br/>"
    if _in_fonts(character):
        return escape(character)
    parts = unicodedata.normalize("NFKD", character.translate(_STAND_INS))
    plain = "".join(part for part in parts if not unicodedata.combining(part))
    if not all(map(_in_fonts, plain)):
        return _OMITTED
    for tag in ("sub", "super"):
        if unicodedata.decomposition(character).startswith(f"<{tag}>"):
            return f"<{tag}>{escape(plain)}</{tag}>"
    return escape(plain)


def _in_fonts(character: str) -> bool:
    encodings = [getFont(name).encName for name in ("Times-Roman", "Symbol")]
    return any(character.encode(encoding, "ignore") for encoding in encodings)
