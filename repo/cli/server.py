"""The Waitress server, changed to answer 503 on a full disk instead of disconnecting."""

import gc
import logging
import socket
from contextlib import suppress
from typing import Any
from wsgiref.types import WSGIApplication

from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server
from waitress.utilities import Error

from repo.cli import heap

_THREADS = 8
# The application enforces the admin's upload limit; this is only an upper bound.
_LARGEST_BODY = 64 * 1024**3
# Above the 16 MB at which waitress pauses a response, so that sending one never needs the disk.
_REPLY_IN_MEMORY = 32 * 1024**2
_OBJECTS_BETWEEN_COLLECTIONS = 10_000


def create(app: WSGIApplication, listener: socket.socket) -> Any:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    heap.share_between_threads()
    server: Any = create_server(
        app,
        sockets=[listener],
        threads=_THREADS,
        ident="Lumbung",
        max_request_body_size=_LARGEST_BODY,
        outbuf_overflow=_REPLY_IN_MEMORY,
        clear_untrusted_proxy_headers=False,  # LUMBUNG_PROXIES decides which to trust
    )
    server.channel_class = _Channel
    # Objects loaded by now are permanent, so the garbage collector can skip them.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    return server


class _DiskFull(Error):
    code, reason = 503, "Service Unavailable"

    def to_response(self, ident: str | None = None) -> Any:
        status, headers, body = super().to_response(ident)
        return status, [*headers, ("Retry-After", "10")], body


class _Spool(OverflowableBuffer):
    """A request body buffer that discards the rest of the body once the disk is full.

    It must keep receiving, because a client reads no response until it has sent everything.
    """

    full = False

    def append(self, s: bytes) -> None:
        try:
            if not self.full:
                super().append(s)
        except OSError:
            self.full = True
            self.close()

    def close(self) -> None:
        with suppress(OSError):
            super().close()
        self.buf = None


class _Parser(HTTPRequestParser):
    _spool: _Spool | None = None

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = self._spool = _Spool(self.adj.inbuf_overflow)

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        if self.completed and self._spool is not None and self._spool.full:
            self.error = _DiskFull("The server's disk is full. Try again later.")
        return consumed


class _Channel(HTTPChannel):
    parser_class = _Parser
