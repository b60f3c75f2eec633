"""The page cache: rendered responses for readers who are not signed in."""

from collections.abc import Callable
from functools import wraps
from typing import NamedTuple, ParamSpec

from flask import Response, g, make_response, session
from flask.typing import ResponseReturnValue

from repo.web import current
from repo.web.hooks import compression
from repo.web.hooks.language import language

P = ParamSpec("P")


class _Page(NamedTuple):
    body: bytes
    headers: list[tuple[str, str]]


class _NotForOthers(Exception):
    def __init__(self, response: Response) -> None:
        self.response = response


def kept_page(view: Callable[P, ResponseReturnValue]) -> Callable[P, Response]:
    """Cache a view's response to anonymous readers until a record that it read changes.

    The response must depend only on the URL, the language, the day and those records. It is not
    cached if the view reads the store directly. What the view puts in `g` is not cached.
    """

    @wraps(view)
    def answer(*args: P.args, **kwargs: P.kwargs) -> Response:
        if current.actor().signed_in or "_flashes" in session:
            return make_response(view(*args, **kwargs))
        repo, asked = current.repo(), current.request().environ
        key = (
            *map(asked.get, _ADDRESS),
            language(),
            repo.today(),
            compression.is_wanted(),
        )
        try:
            page = repo.cache.remember(
                key,
                lambda: _finished(make_response(view(*args, **kwargs))),
                lambda made: _size(made) + sum(len(asked.get(name, "")) + 50 for name in _ADDRESS),
            )
        except _NotForOthers as own:
            return own.response
        return Response([page.body], headers=page.headers)

    return answer


_ADDRESS = (
    *("REQUEST_METHOD", "wsgi.url_scheme", "HTTP_HOST"),
    *("SCRIPT_NAME", "PATH_INFO", "QUERY_STRING"),
)


def _finished(response: Response) -> _Page:
    if (
        response.status_code != 200
        or "csrf_token" in g
        or session.modified
        or "Set-Cookie" in response.headers
    ):
        raise _NotForOthers(response)
    response.add_etag(weak=True)
    compression.compress(response)
    return _Page(response.get_data(), list(response.headers))


def _size(page: _Page) -> int:
    return len(page.body) + sum(len(value) + 200 for _, value in page.headers)
