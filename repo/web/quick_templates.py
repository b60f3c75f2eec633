"""Quicker forms of what a page's templates do dozens of times: includes, addresses and texts."""

import sys
from collections.abc import Callable, MutableMapping
from functools import lru_cache, wraps
from types import FunctionType
from typing import Any

from flask import Flask
from flask.templating import Environment
from jinja2 import pass_eval_context
from jinja2.nodes import EvalContext
from jinja2.runtime import Context
from markupsafe import Markup

from repo.domain.identifiers import is_id
from repo.services.translations import translations
from repo.web import current
from repo.web.language import language

_ADDRESSES_KEPT = 2_000
_LONGEST_KEPT = 200
_ANY_WORK = "0any0work0id"


class _Context(Context):
    def __init__(
        self, environment: Environment, parent: Any, name: Any, blocks: Any, globals: Any = None
    ) -> None:
        """Jinja copies the globals' names for each include, in case a template has its own."""
        own = None if globals is environment.globals else globals
        super().__init__(environment, parent, name, blocks, own)

    def call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        """Jinja's own takes longer to inspect a plain function than most take to run."""
        if type(function) is not FunctionType or "jinja_pass_arg" in function.__dict__:
            return Context.call(self, function, *args, **kwargs)
        kwargs.pop("_block_vars", None)
        kwargs.pop("_loop_vars", None)
        return function(*args, **kwargs)


class FlatEnvironment(Environment):
    context_class = _Context

    def make_globals(self, d: MutableMapping[str, Any] | None) -> MutableMapping[str, Any]:
        """Jinja's own is a ChainMap, which every include and import walks key by key."""
        return super().make_globals(d) if d else self.globals


def install(app: Flask) -> None:
    app.jinja_env.globals.update(url_for=_with_memory(app.url_for), _=_gettext, frame=frame)


def frame(name: str, caller: Callable[[], str]) -> str:
    """`{% call frame("name") %}` keeps a part of the site's frame for all who are not signed in.
    It may depend on the records, the language, the site's address and the endpoint, and no more."""
    if current.actor().signed_in:
        return caller()
    asked = current.request()
    key = ("frame", name, language(), asked.endpoint, asked.root_path, current.base_url())
    return current.repo().cache.remember(key, caller, sys.getsizeof)


def _with_memory(url_for: Callable[..., str]) -> Callable[..., str]:
    @lru_cache(maxsize=_ADDRESSES_KEPT)
    def built(_script_root: str, endpoint: str, values: tuple[tuple[str, str], ...]) -> str:
        return url_for(endpoint, **dict(values))

    @wraps(url_for)
    def remembered(endpoint: str, /, **values: Any) -> str:
        # Any other address depends on more of the request, or is not worth its room.
        if endpoint[0] == "." or "_external" in values or not all(map(_is_short, values.values())):
            return url_for(endpoint, **values)
        root = current.request().root_path
        if is_id(work := values.get("publication_id", "")):
            of_any = built(root, endpoint, tuple((values | {"publication_id": _ANY_WORK}).items()))
            if of_any.count(_ANY_WORK) == 1:
                return of_any.replace(_ANY_WORK, work)
        return built(root, endpoint, tuple(values.items()))

    return remembered


def _is_short(value: object) -> bool:
    return type(value) is str and len(value) <= _LONGEST_KEPT


@pass_eval_context
def _gettext(context: EvalContext, text: str, /, **values: Any) -> str:
    """As Jinja's new-style `_`: the text is markup, and the values are escaped."""
    if not values:
        return _plain_text(language(), text, bool(context.autoescape))
    translated = translations(language()).gettext(text)
    return (Markup(translated) if context.autoescape else translated) % values


@lru_cache(maxsize=4_096)
def _plain_text(code: str, text: str, as_markup: bool) -> str:
    translated = translations(code).gettext(text) % {}
    return Markup(translated) if as_markup else translated
