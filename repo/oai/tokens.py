"""Stateless resumption tokens. Each encodes its whole request and the last key sent."""

import base64
import zlib
from datetime import datetime
from typing import Annotated

import msgspec

from repo.oai.errors import BadResumptionToken

Count = Annotated[int, msgspec.Meta(ge=0, le=10**12)]
Moment = Annotated[datetime, msgspec.Meta(tz=True)]


class Position(msgspec.Struct, frozen=True, array_like=True):
    verb: str
    prefix: str = ""
    set: str = ""
    start: Moment | None = None
    end: Moment | None = None
    after: str = ""
    cursor: Count = 0
    size: Count = 0
    floor: Moment | None = None
    """The latest responseDate that the remaining pages of this list may report."""


def encode_token(position: Position) -> str:
    body = msgspec.msgpack.encode(position)
    return base64.urlsafe_b64encode(_checksum(body) + body).decode().rstrip("=")


def decode_token(token: str, verb: str) -> Position:
    """Decode a token. A checksum is enough, since a token holds no secret and grants nothing."""
    try:
        raw = base64.urlsafe_b64decode(token + "==")
        position = msgspec.msgpack.decode(raw[4:], type=Position)
    except (ValueError, OverflowError, RecursionError, msgspec.DecodeError):
        raise BadResumptionToken from None
    if encode_token(position) != token or position.verb != verb:
        raise BadResumptionToken
    return position


def _checksum(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(4)
