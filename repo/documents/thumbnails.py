"""Thumbnails of PDFs and images, rendered in the sandbox. A broken file gets none."""

import io
from contextlib import closing
from pathlib import Path
from typing import Any

from repo.documents import pdf_text, sandbox
from repo.domain.files import PDF

THUMBNAIL_PIXELS = 480
IMAGE_TYPES = ("image/jpeg", "image/png", "image/gif", "image/webp", "image/tiff", "image/bmp")
_IMAGE_FORMATS = ("JPEG", "PNG", "GIF", "WEBP", "TIFF", "BMP")
_LOGO_BOX = (600, 144)


def has_thumbnail(media_type: str) -> bool:
    return media_type == PDF or media_type in IMAGE_TYPES


def thumbnail(path: Path, media_type: str) -> bytes | None:
    """A JPEG of the image, or of a PDF's first page."""
    if media_type == PDF:
        drawn = pdf_text.with_pdf(path, _draw_first_page)
        return drawn if isinstance(drawn, bytes) else None
    try:
        return sandbox.run(_draw_image, path)
    except sandbox.SandboxFailure:
        return None


def logo(image: bytes) -> bytes | None:
    """The image as a PNG that fits the site header."""
    return fitted(image, _LOGO_BOX)


def fitted(image: bytes, box: tuple[int, int]) -> bytes | None:
    """The image as a PNG of at most this width and height."""
    try:
        return sandbox.run(_draw_fitted, image, box)
    except sandbox.SandboxFailure:
        return None


def _draw_first_page(document: Any) -> bytes:
    with closing(document[0]) as page:
        return _jpeg(page.render(scale=THUMBNAIL_PIXELS / max(page.get_size())).to_pil())


def _draw_image(path: Path) -> bytes:
    return _jpeg(_shrunk(path, (THUMBNAIL_PIXELS, THUMBNAIL_PIXELS)))


def _draw_fitted(image: bytes, box: tuple[int, int]) -> bytes:
    result = io.BytesIO()
    _shrunk(io.BytesIO(image), box).convert("RGBA").save(result, "PNG", optimize=True)
    return result.getvalue()


def _shrunk(source: Path | io.BytesIO, box: tuple[int, int]) -> Any:
    from PIL import Image, ImageOps

    with Image.open(source, formats=_IMAGE_FORMATS) as image:
        image.thumbnail(box)
        return ImageOps.exif_transpose(image)


def _jpeg(image: Any) -> bytes:
    from PIL import Image

    result = io.BytesIO()
    on_white = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    on_white.convert("RGB").save(result, "JPEG", quality=72, optimize=True)
    return result.getvalue()
