"""OCR of scanned PDF pages with Tesseract, if the `ocr` extra is installed.

The English model reads Indonesian as well as the Indonesian one does, and pip can install it.
"""

import html
import io
import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from statistics import mean, median
from typing import Any, TypeVar

import msgspec

from repo.documents import sandbox
from repo.documents.pdf_text import Condition, call_on_pdf, with_file
from repo.documents.remote_file import Source
from repo.domain.text import clean_lines

T = TypeVar("T")

_MAPPED_MB = 45
"""Added to the sandbox's address space limit: Tesseract's libraries map this much unused."""
_PAGE_SECONDS = 90.0
_PAGES_AT_ONCE = 12
_DOTS_AN_INCH = 200
_MAX_PIXELS = 4_500_000
"""A4 and folio fit. A larger page is drawn smaller: many scanners state a wrong size."""
_MIN_PIXELS = 2_500_000
_MIN_PICTURE_SHARE = 0.1
_MAX_LETTERS = 100
_MANY_OUTLINES = 300
_LETTER_HEIGHT = 0.69
_NOISE, _NOISY_LINE = 20, 55
_LINE = re.compile(r"<span class='ocr_(?:line|header|caption|textfloat)'")
_LINE_BOX = re.compile(r"bbox (\d+) \d+ \d+ (\d+)(?:; baseline (\S+) ([-\d.]+))?")
_WORD = re.compile(r"title='bbox (\d+) (\d+) (\d+) \d+; x_wconf (\d+)[^>]*>([^<]*)")


class Word(msgspec.Struct, array_like=True):
    text: str
    left: float
    right: float
    confidence: int
    """Out of 100."""


class ScannedLine(msgspec.Struct, array_like=True):
    """A line of words. Lengths are in points, on a page that has been straightened."""

    y: float
    size: float
    words: list[Word]


class Scan(msgspec.Struct, array_like=True):
    height: float = 0
    rows: list[ScannedLine] = []

    @property
    def text(self) -> str:
        text = "\n".join(" ".join(word.text for word in row.words) for row in self.rows)
        return clean_lines(text)


Scans = dict[int, bytes]
"""Each page's `Scan` as msgpack, by zero-based page number. This keeps a whole thesis small."""


def unpack(packed: bytes) -> Scan:
    return msgspec.msgpack.decode(packed, type=Scan)


@cache
def is_installed() -> bool:
    return find_spec("tesserocr") is not None and _model_folder() is not None


def read_pages(file: Source, pages: list[int], seconds: float) -> Scans | Condition:
    """Run OCR on the first of `pages`, and on as many more as can be started within `seconds`."""
    return with_engine(file, _read_pages, pages, seconds, seconds=seconds + _PAGE_SECONDS)


def with_engine(
    file: Source, function: Callable[..., T], *args: object, seconds: float
) -> T | Condition:
    """Like `with_pdf`, with the extra memory for a function that calls `read_page`."""
    memory_mb = sandbox.MEMORY_MB + _MAPPED_MB
    return with_file(file, call_on_pdf, function, *args, seconds=seconds, memory_mb=memory_mb)


def is_sparse(text: str) -> bool:
    """Whether a page's own text, stamps aside, is no more than a heading or a caption."""
    return sum(map(str.isalpha, text)) <= _MAX_LETTERS


def shows_picture(page: Any) -> bool:
    """Whether images cover much of the page. Text converted to outlines counts too."""
    from pypdfium2 import raw

    width, height = page.get_size()
    area, outlines = 0.0, 0
    for item in page.get_objects(max_depth=1):
        if item.type in (raw.FPDF_PAGEOBJ_IMAGE, raw.FPDF_PAGEOBJ_FORM):
            left, bottom, right, top = item.get_bounds()
            area += (right - left) * (top - bottom)
        outlines += item.type == raw.FPDF_PAGEOBJ_PATH
        if area > _MIN_PICTURE_SHARE * width * height or outlines > _MANY_OUTLINES:
            return True
    return False


def read_page(document: Any, number: int) -> bytes:
    """Run OCR on one page and return its `Scan` as msgpack. Runs in the sandbox."""
    with closing(document[number]) as page:
        _make_room(page)
        width, height = page.get_size()
        pixels = min(max(width * height * (_DOTS_AN_INCH / 72) ** 2, _MIN_PIXELS), _MAX_PIXELS)
        scale = (pixels / (width * height)) ** 0.5
        with closing(page.render(scale=scale, grayscale=True)) as drawn:
            picture, shape = bytes(drawn.buffer), (drawn.width, drawn.height, 1, drawn.stride)
    rows: list[ScannedLine] = []
    if len(set(picture[len(picture) // 50 :: 7])) > 1:
        # The page's images have been freed by now, which leaves memory for Tesseract.
        engine = _engine()
        engine.SetImageBytes(picture, *shape)
        engine.SetSourceResolution(_DOTS_AN_INCH)
        rows = _rows(engine.GetHOCRText(0), shape[0])
        engine.Clear()
    return msgspec.msgpack.encode(Scan(_points(shape[1]), rows))


def _read_pages(document: Any, pages: list[int], seconds: float) -> Scans:
    deadline = time.monotonic() + seconds
    scans = {}
    for number in pages[:_PAGES_AT_ONCE]:
        try:
            scans[number] = read_page(document, number)
        except MemoryError:
            if not scans:
                raise
            break  # The next process retries this page first, with more free memory.
        if time.monotonic() > deadline:
            break
    return scans


def _make_room(page: Any) -> None:
    """Raise `MemoryError` for an image that would not fit, which PDFium would silently omit.

    A large JPEG is replaced by a small grey one, in this process's copy of the document only.
    """
    from pypdfium2 import PdfBitmap, raw

    for image in list(page.get_objects([raw.FPDF_PAGEOBJ_IMAGE])):
        width, height = image.get_px_size()
        filters = image.get_filters()
        if width * height > 1.5 * _MAX_PIXELS and filters[-1:] == ["DCTDecode"]:
            from PIL import Image

            with Image.open(
                io.BytesIO(image.get_data(decode_simple=True)), formats=["JPEG"]
            ) as jpeg:
                share = (_MIN_PIXELS / (width * height)) ** 0.5
                jpeg.draft("L", (int(width * share), int(height * share)))
                image.set_bitmap(PdfBitmap.from_pil(jpeg.convert("L")))
        else:
            two_tones = {"CCITTFaxDecode", "JBIG2Decode"} & set(filters)
            bits = 1 if two_tones else image.get_metadata().bits_per_pixel or 24
            bytes(width * height * bits // 8 + 3 * _MAX_PIXELS)


def _model_folder() -> Path | None:
    """pip puts the model in the `share` folder of whichever prefix it installs into."""
    prefixes = [Path(sys.prefix)]
    if (engine := find_spec("tesserocr")) and engine.origin:
        prefixes += Path(engine.origin).parents[1:5]
    folders = (prefix / "share" / "tessdata" for prefix in prefixes)
    return next((each for each in folders if (each / "eng.traineddata").is_file()), None)


@cache
def _engine() -> Any:
    os.environ["OMP_THREAD_LIMIT"] = "1"
    import tesserocr

    return tesserocr.PyTessBaseAPI(path=str(_model_folder()), lang="eng")


def _points(pixels: float) -> float:
    return round(pixels * 72 / _DOTS_AN_INCH, 1)


def _rows(hocr: str, width: int) -> list[ScannedLine]:
    lines = [(box, text) for text in _LINE.split(hocr)[1:] if (box := _LINE_BOX.search(text))]
    skew = median([float(box[3] or 0) for box, _ in lines] or [0])
    rows = []
    for box, text in lines:
        left, start = int(box[1]), int(box[2]) + float(box[4] or 0)
        found = list(_words(text, left, start, float(box[3] or 0), skew))
        words = [word for word, _ in found]
        if words and mean(word.confidence for word in words) > _NOISY_LINE:
            heights = sorted(height for _, height in found)
            size = _points(heights[len(heights) * 2 // 3] / _LETTER_HEIGHT)
            rows.append(
                ScannedLine(_points(start + skew * (width / 2 - left)), max(size, 4), words)
            )
    return rows


def _words(
    hocr: str, origin: int, baseline: float, slope: float, skew: float
) -> Iterator[tuple[Word, float]]:
    """Yield each word with its height above the baseline."""
    shift = skew * baseline
    for left, top, right, confidence, written in _WORD.findall(hocr):
        # The model takes a lone capital I, as in "Pembimbing I", for a bar.
        text = re.sub(r"^[|]{1,3}(?=[,.:]?$)", lambda bars: "I" * len(bars[0]), written)
        if text.strip() and (int(confidence) > _NOISE or sum(map(str.isalpha, text)) > 2):
            edges = _points(int(left) + shift), _points(int(right) + shift)
            height = baseline + slope * (int(left) - origin) - int(top)
            yield Word(html.unescape(text), *edges, int(confidence)), height
