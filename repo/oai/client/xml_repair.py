"""Repairs malformed XML: wrong encodings, forbidden characters and unescaped markup."""

import codecs
import re
from contextlib import suppress
from html.entities import html5

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"<\x00", "utf-16-le"),
    (b"\x00<", "utf-16-be"),
]
_DECLARED = re.compile(rb"<\?xml[^>]{0,80}?encoding\s*=\s*[\"']([\w.-]{1,30})")
_CHARACTER_SETS = re.compile(r"cp\d+|iso8859-\d+|koi8-.|gb\w+|big5\w*|euc_\w+|shift_jis|tis-620")
_STRAY_BYTES = re.compile("[\udc80-\udcff]")
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CDATA_START, _CDATA_END = "<![CDATA[", "]]>"
_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)(?:(#?\w{1,32});)?")
_LESS_THAN = re.compile(r"<(?![/!?]|[A-Za-z_][\w:.-]{0,80}(?:\s*/?>|\s+[\w:.-]{1,80}\s*=))")
_NUMBER = re.compile(r"#(?:([0-9]{1,8})|[xX]([0-9a-fA-F]{1,7}))")


def decode(body: bytes) -> str:
    """Decode a body. Undecodable bytes stay as surrogates, for `mend_characters` to repair."""
    for mark, encoding in _MARKS:
        if body.startswith(mark):
            return body.decode(encoding, "replace")
    # Valid UTF-8 is hardly ever anything else, whatever the declaration says.
    with suppress(UnicodeDecodeError):
        return body.decode("utf-8-sig")
    if declared := _DECLARED.search(body, 0, 4096):
        with suppress(LookupError):
            name = codecs.lookup(declared[1].decode()).name
            if _CHARACTER_SETS.fullmatch(name):
                return body.decode("cp1252" if name == "iso8859-1" else name, "replace")
    return body.decode("utf-8-sig", "surrogateescape")


def mend_characters(text: str) -> str:
    """Decode stray bytes as Windows-1252, and replace or escape what XML does not allow."""
    text = _FORBIDDEN.sub(" ", _STRAY_BYTES.sub(_windows_character, text))
    pieces, at = [], 0
    while (start := text.find(_CDATA_START, at)) >= 0 and (end := text.find(_CDATA_END, start)) > 0:
        pieces += [_mend_markup(text[at:start]), text[start : end + len(_CDATA_END)]]
        at = end + len(_CDATA_END)
    return "".join([*pieces, _mend_markup(text[at:])])


def _windows_character(found: re.Match[str]) -> str:
    return bytes([ord(found[0]) - 0xDC00]).decode("cp1252", "replace")


def _mend_markup(text: str) -> str:
    return _LESS_THAN.sub("&lt;", _AMPERSAND.sub(_reference, text)).replace(_CDATA_END, "]]&gt;")


def _reference(found: re.Match[str]) -> str:
    name = found[1] or ""
    if number := _NUMBER.fullmatch(name):
        code = int(number[1]) if number[1] else int(number[2], 16)
        return " " if code > 0x10FFFF or _FORBIDDEN.match(chr(code)) else found[0].replace("X", "x")
    if characters := html5.get(f"{name};"):
        return "".join(f"&#{ord(each)};" for each in characters)
    return "&amp;" + found[0][1:]
