"""Detects hidden text in a PDF.

Templates hide white headings on a cover for the table of contents. White text on a dark cover and
the invisible text layer of a scan both count as visible.
"""

import ctypes
from contextlib import closing
from functools import cached_property
from typing import Any

_LIGHT = 240
_MIN_CONTRAST = 60
_PIXELS = 700


class Visibility:
    def __init__(self, page: Any) -> None:
        self._page = page

    def shows(self, item: Any) -> bool:
        """`item` is one of PDFium's text objects."""
        from pypdfium2 import raw

        if not item:
            return True
        *colour, alpha = channels = [ctypes.c_uint() for _ in range(4)]
        filled = raw.FPDFPageObj_GetFillColor(item, *channels)
        mode = raw.FPDFTextObj_GetTextRenderMode(item)
        if mode == raw.FPDF_TEXTRENDERMODE_INVISIBLE or (filled and not alpha.value):
            return self._is_scan
        if filled and min(each.value for each in colour) > _LIGHT:
            edges = [ctypes.c_float() for _ in range(4)]
            raw.FPDFPageObj_GetBounds(item, *edges)
            return self._has_dark_ground(*(edge.value for edge in edges))
        return True

    @cached_property
    def _is_scan(self) -> bool:
        """Whether most of the page's text is invisible, and there is a picture under it."""
        from pypdfium2 import raw

        hidden = shown = pictures = 0
        for item in self._page.get_objects():
            if item.type == raw.FPDF_PAGEOBJ_TEXT:
                unseen = (
                    raw.FPDFTextObj_GetTextRenderMode(item) == raw.FPDF_TEXTRENDERMODE_INVISIBLE
                )
                hidden, shown = hidden + unseen, shown + (not unseen)
            pictures += item.type == raw.FPDF_PAGEOBJ_IMAGE
        return bool(pictures) and (hidden > shown or not hidden)

    def _has_dark_ground(self, left: float, bottom: float, right: float, top: float) -> bool:
        """Whether the background of the box is dark. True when unsure, as inside a form XObject
        with its own coordinates.
        """
        picture, stride, scale = self._drawn
        page_left, _, page_right, page_top = self._page.get_bbox()
        if self._page.get_rotation() or left < page_left or right > page_right:
            return True
        row = int((page_top - (top + bottom) / 2) * scale) * stride
        start, end = (row + int((x - page_left) * scale) for x in (left, right))
        pixels = picture[max(start, 0) : end + 1]
        return 5 * sum(pixel < 255 - _MIN_CONTRAST for pixel in pixels) >= 2 * len(pixels)

    @cached_property
    def _drawn(self) -> tuple[bytes, int, float]:
        scale = _PIXELS / max(self._page.get_size())
        with closing(self._page.render(scale=scale, grayscale=True)) as drawn:
            return bytes(drawn.buffer), drawn.stride, scale
