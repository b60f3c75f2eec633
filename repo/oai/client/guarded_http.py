"""An HTTP client for untrusted servers: public addresses only (SSRF), size and time limits."""

import ipaddress
import socket
import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests
import urllib3
from requests.adapters import HTTPAdapter
from requests.cookies import RequestsCookieJar

from repo.domain.errors import Refusal
from repo.domain.messages import Message, message
from repo.domain.site import MEGABYTE
from repo.domain.text import clean_line, shorten

MAX_REDIRECTS = 8
CONNECT_SECONDS = 15
_REDIRECTS = (301, 302, 303, 307, 308)
_NAT64 = ipaddress.ip_network("64:ff9b::/96")
_GLOBAL_UNICAST = ipaddress.ip_network("2000::/3")
_PROTOCOL_ASSIGNMENTS = ipaddress.ip_network("192.0.0.0/24")

Resolver = Callable[[str, int], Sequence[str]]
"""Resolves a host and port to IP addresses. Raises `OSError` if there are none."""


class RemoteError(Refusal):
    """A remote server could not be reached, or its response cannot be used."""


class PassingError(RemoteError):
    """A transient error. A retry may work, after `retry_after` seconds if the server set that."""

    def __init__(self, reason: Message, retry_after: float | None = None) -> None:
        super().__init__(reason)
        self.retry_after = retry_after


class AddressRefused(RemoteError):
    """The host is not on the public internet."""


@dataclass(frozen=True)
class Response:
    url: str
    """The final URL, after redirects."""
    status: int
    headers: Mapping[str, str]
    body: bytes

    @property
    def date(self) -> datetime | None:
        return _http_date(self.headers.get("Date", ""))

    @property
    def retry_after(self) -> float | None:
        written = self.headers.get("Retry-After", "").strip()
        if written.isascii() and written.isdecimal():
            return float(written[:12])
        then = _http_date(written)
        now = self.date or datetime.now(UTC)
        return max(0.0, (then - now).total_seconds()) if then else None

    def raise_for_status(self) -> None:
        if self.status == 200:
            return
        reason = message("The server answered with HTTP status %(status)s.", status=self.status)
        if self.status in (408, 429) or self.status >= 500:
            raise PassingError(reason, self.retry_after)
        raise RemoteError(reason)


def system_resolver(host: str, port: int) -> list[str]:
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(str(each[4][0]) for each in found))


def is_public(address: str) -> bool:
    ip = ipaddress.ip_address(address)
    if isinstance(ip, ipaddress.IPv6Address):
        # NAT64, mapped and 6to4 addresses embed the IPv4 address that is really connected to.
        inner = ipaddress.IPv4Address(ip.packed[12:]) if ip in _NAT64 else ip.ipv4_mapped
        if inner := inner or ip.sixtofour:
            return is_public(str(inner))
        return ip.is_global and ip in _GLOBAL_UNICAST
    return ip.is_global and not ip.is_multicast and ip not in _PROTOCOL_ASSIGNMENTS


class GuardedHttp:
    """An HTTP session that keeps connections and cookies. It is not thread-safe.

    A host name is resolved once per connection, and the socket connects to the IP address that was
    checked, which prevents DNS rebinding. Proxies and credentials in the environment are ignored.
    """

    def __init__(
        self,
        user_agent: str,
        allow_private_hosts: Collection[str] = (),
        resolve: Resolver = system_resolver,
    ) -> None:
        self._allowed = {host.lower().strip("[]") for host in allow_private_hosts}
        self._resolve = resolve
        self._session = _Session()
        self._session.trust_env = False
        self._session.headers["User-Agent"] = user_agent.encode("ascii", "ignore").decode()
        self._session.headers["Accept-Encoding"] = "gzip, deflate"
        self._sockets: dict[object, socket.socket] = {}
        self._cut = threading.Event()
        for scheme in ("http://", "https://"):
            self._session.mount(scheme, self._adapter())

    @property
    def cookies(self) -> RequestsCookieJar:
        return self._session.cookies

    def __enter__(self) -> "GuardedHttp":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._session.close()
        while self._sockets:
            self._sockets.popitem()[1].close()

    def abort(self) -> None:
        """Abort the current request. Call it from another thread."""
        self._cut.set()
        for each in list(self._sockets.values()):
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def get(
        self,
        url: str,
        *,
        max_bytes: int,
        seconds: float,
        check: Callable[[str], None] | None = None,
        accept: str = "*/*",
    ) -> Response:
        """Return the response, whatever its status. The limits cover redirects and decoded bytes.

        `check` is called with each URL before it is requested, and may raise `RemoteError`.
        """
        with self._within(seconds, url):
            for _ in range(MAX_REDIRECTS + 1):
                _require_web_address(url)
                if check:
                    check(url)
                with self._session.get(
                    url,
                    headers={"Accept": accept},
                    stream=True,
                    allow_redirects=False,
                    timeout=(CONNECT_SECONDS, seconds),
                ) as answer:
                    if answer.status_code not in _REDIRECTS or "Location" not in answer.headers:
                        body = _read(answer, max_bytes)
                        return Response(url, answer.status_code, answer.headers, body)
                    url = urljoin(url, answer.headers["Location"])
            raise RemoteError(message("The server redirects too many times."))

    def post(
        self,
        url: str,
        fields: Mapping[str, str],
        *,
        max_bytes: int,
        seconds: float,
        files: Mapping[str, tuple[str, bytes, str]] | None = None,
        accept: str = "*/*",
    ) -> Response:
        """Send a form. It may hold a password, so a redirect is returned and not followed."""
        with self._within(seconds, url):
            _require_web_address(url)
            with self._session.post(
                url,
                data=fields,
                files=files,
                headers={"Accept": accept},
                stream=True,
                allow_redirects=False,
                timeout=(CONNECT_SECONDS, seconds),
            ) as answer:
                return Response(url, answer.status_code, answer.headers, _read(answer, max_bytes))

    @contextmanager
    def _within(self, seconds: float, url: str) -> Iterator[None]:
        """Limit a request's total time with a timer: a socket timeout restarts with each byte."""
        self._cut.clear()
        timer = threading.Timer(seconds, self.abort)
        timer.daemon = True
        timer.start()
        try:
            yield
        except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            if not self._cut.is_set():
                raise _explain(error, url) from None
        finally:
            timer.cancel()
        if self._cut.is_set():
            raise PassingError(
                message(
                    "The server did not finish within %(limit)s seconds.",
                    limit=format(seconds, "g"),
                )
            )

    def _connect(self, host: str, port: int) -> socket.socket:
        host = host.lower().strip("[]")
        try:
            addresses = [str(ipaddress.ip_address(host))]
        except ValueError:
            addresses = list(self._resolve(host, port))
        allowed = host in self._allowed or f"{host}:{port}" in self._allowed
        if not allowed and not all(map(is_public, addresses)):
            raise AddressRefused(
                message(
                    "%(host)s is not a public address. To allow it, name it in "
                    "LUMBUNG_ALLOW_PRIVATE_HOSTS.",
                    host=host,
                )
            )
        failure: OSError = socket.gaierror(f"{host} has no address")
        for address in addresses:
            if self._cut.is_set():
                break
            try:
                return socket.create_connection((address, port), CONNECT_SECONDS)
            except OSError as error:
                failure = error
        raise failure

    def _adapter(self) -> HTTPAdapter:
        """An adapter whose connections all get their socket from `_connect`."""

        def guarded(pool: Any) -> type:
            def open_socket(connection: Any) -> socket.socket:
                opened = self._connect(connection.host, connection.port)
                # TLS takes the socket over; a duplicate can still shut it down.
                self._sockets[connection] = opened.dup()
                if self._cut.is_set():
                    self.abort()
                return opened

            def close(connection: Any) -> None:
                pool.ConnectionCls.close(connection)
                self._retire(connection)

            methods = {"_new_conn": open_socket, "close": close}
            connection = type("Connection", (pool.ConnectionCls,), methods)
            return type("Pool", (pool,), {"ConnectionCls": connection})

        adapter = HTTPAdapter()
        adapter.poolmanager.pool_classes_by_scheme = {
            "http": guarded(urllib3.HTTPConnectionPool),
            "https": guarded(urllib3.HTTPSConnectionPool),
        }
        return adapter

    def _retire(self, connection: object) -> None:
        """Keep a closed connection's socket until the next one closes, so that `abort` can use it.

        A connection that will not be reused is closed before its last response body is read.
        """
        if last := self._sockets.pop(connection, None):
            if earlier := self._sockets.pop(None, None):
                earlier.close()
            self._sockets[None] = last


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Report no redirect, because requests would read its whole body with no size limit."""


def _require_web_address(url: str) -> None:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise requests.exceptions.InvalidURL(url)


def _read(answer: requests.Response, max_bytes: int) -> bytes:
    chunks, size = [], 0
    for chunk in answer.iter_content(256 * 1024):
        size += len(chunk)
        if size > max_bytes:
            limit = f"{max_bytes / MEGABYTE:.3g}"
            raise RemoteError(message("The answer is larger than %(limit)s MB.", limit=limit))
        chunks.append(chunk)
    return b"".join(chunks)


def _explain(error: Exception, url: str) -> RemoteError:
    cause: BaseException = error
    while deeper := cause.__cause__ or cause.__context__:
        cause = deeper
    detail = shorten(clean_line(str(cause)), 200) or type(cause).__name__
    if isinstance(error, requests.exceptions.SSLError) and "CERTIFICATE" in str(error).upper():
        return RemoteError(
            message("The server's certificate cannot be trusted: %(detail)s", detail=detail)
        )
    if isinstance(error, ValueError):
        return RemoteError(message("This address cannot be opened: %(detail)s", detail=detail))
    return PassingError(
        message(
            "The connection to %(host)s failed: %(detail)s",
            host=urlsplit(url).hostname or "",
            detail=detail,
        )
    )


def _http_date(written: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(written)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
