"""Works round a fault in Werkzeug's multipart parser that would corrupt one upload in 65,536.

If a chunk of the body ends between the two dashes that close the last boundary, Werkzeug 3.1.9
appends a carriage return to the last file or field.
"""

from typing import IO, Any, cast

from flask import Request as FlaskRequest
from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.formparser import FormDataParser

# A boundary has at most 70 characters, any of which may be a dash, and two dashes on each side.
_LONGEST_BOUNDARY = 74


class _WholeDashes:
    """A stream whose chunks do not end inside a run of dashes that could be a boundary's."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def read(self, size: int) -> bytes:
        chunk, last = self._stream.read(size), b""
        if chunk.endswith(b"-"):
            while len(last) <= _LONGEST_BOUNDARY and (byte := self._stream.read(1)):
                last += byte
                if byte != b"-":
                    break
        return chunk + last


class _Parser(FormDataParser):
    def parse(
        self, stream: IO[bytes], mimetype: str, *args: Any, **kwargs: Any
    ) -> tuple[IO[bytes], MultiDict[str, str], MultiDict[str, FileStorage]]:
        is_multipart = mimetype == "multipart/form-data"
        source = cast(IO[bytes], _WholeDashes(stream)) if is_multipart else stream
        _, form, files = super().parse(source, mimetype, *args, **kwargs)
        return stream, form, files


class Request(FlaskRequest):
    form_data_parser_class = _Parser
