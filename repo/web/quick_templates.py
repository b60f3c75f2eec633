"""Quicker forms of what a page's templates do dozens of times: includes, addresses and texts."""

import re
import sys
from collections.abc import Callable, MutableMapping
from functools import cache, lru_cache
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

from flask import Flask, has_request_context
from flask.templating import Environment
from jinja2 import Template, pass_eval_context
from jinja2.nodes import EvalContext
from jinja2.runtime import Context, Macro
from markupsafe import Markup, escape
from werkzeug.routing import Map

from repo.services.translations import translations
from repo.web import current
from repo.web.hooks.language import language

_PLAIN_CALLABLES = {FunctionType, MethodType, BuiltinFunctionType}
_ADDRESSES_KEPT = 2_000
_LONGEST_KEPT = 200
_LONGEST_LABEL = 12
# An address is built once for all works, people or keywords, with this in the place of the key.
_ANY_KEY = "0any0key0"
_IS_PLAIN = re.compile(r"[a-z0-9-]+").fullmatch
_HAS_SPECIAL = re.compile("[&<>'\"]").search
# No cleaned text holds this character.
_GAP = "\x7f"


class _Context(Context):
    def __init__(
        self, environment: Environment, parent: Any, name: Any, blocks: Any, globals: Any = None
    ) -> None:
        """Jinja copies the globals' names for each include, in case a template has its own."""
        own = None if globals is environment.globals else globals
        super().__init__(environment, parent, name, blocks, own)

    def call(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        """Jinja's own takes longer to inspect a plain function than most take to run."""
        if function is _gettext or type(function) is Macro:
            args = (self.eval_ctx, *args)
        elif type(function) not in _PLAIN_CALLABLES or hasattr(function, "jinja_pass_arg"):
            return Context.call(self, function, *args, **kwargs)
        kwargs.pop("_block_vars", None)
        kwargs.pop("_loop_vars", None)
        return function(*args, **kwargs)


class _Template(Template):
    @classmethod
    def from_code(cls, *args: Any, **kwargs: Any) -> Template:
        """Compiled templates only join what `escape` returns, so it need not be a `Markup`."""
        template = super().from_code(*args, **kwargs)
        template.root_render_func.__globals__["escape"] = _escaped
        return template


class FlatEnvironment(Environment):
    context_class = _Context
    template_class = _Template

    def make_globals(self, d: MutableMapping[str, Any] | None) -> MutableMapping[str, Any]:
        """Jinja's own is a ChainMap, which every include and import walks key by key."""
        return super().make_globals(d) if d else self.globals


def install(app: Flask) -> None:
    url_for = app.url_for = _with_memory(app.url_for, app.url_map)  # type: ignore[method-assign]
    app.jinja_env.globals.update(url_for=url_for, _=_gettext, frame=frame)
    app.jinja_env.cache = {}  # there are too few templates to need Jinja's locked LRU


def frame(name: str, *varying: str, caller: Callable[..., Markup]) -> Markup:
    """`{% call frame("name") %}` keeps a part of the site's frame for all who are not signed in.

    It may depend on the records, the language, the site's address and the endpoint. One text that
    depends on more can be passed through, to be printed: `{% call(text) frame("name", text) %}`.
    """
    if current.actor().signed_in:
        return caller(*varying)
    asked = current.request()
    kept = current.repo().cache.remember(
        ("frame", name, language(), asked.endpoint, asked.root_path, current.base_url()),
        lambda: caller(*(_GAP for _ in varying)),
        lambda made: None if "csrf_token" in current.notes() else sys.getsizeof(made),
    )
    return kept.replace(_GAP, varying[0]) if varying else kept


def _with_memory(url_for: Callable[..., str], routes: Map) -> Callable[..., str]:
    @cache
    def has_defaults(endpoint: str) -> bool:
        """A default value has a URL of its own, which a placeholder would miss."""
        return any(rule.defaults for rule in routes.iter_rules() if rule.endpoint == endpoint)

    @lru_cache(maxsize=_ADDRESSES_KEPT)
    def built(_script_root: str, endpoint: str, values: tuple[tuple[str, str], ...]) -> str:
        return url_for(endpoint, **dict(values))

    def remembered(endpoint: str, /, **values: Any) -> str:
        given = {name: value for name, value in values.items() if value is not None}
        # Any other address depends on more of the request, or is not worth its room.
        if endpoint[0] == "." or "_scheme" in given or not has_request_context():
            return url_for(endpoint, **values)
        for value in given.values():
            if type(value) is not str or len(value) > _LONGEST_KEPT:
                return url_for(endpoint, **values)
        root = current.request().root_path
        name = "publication_id" if "publication_id" in given else "key"
        if _IS_PLAIN(key := given.get(name, "")) and not has_defaults(endpoint):
            of_any = built(root, endpoint, tuple((given | {name: _ANY_KEY}).items()))
            if of_any.count(_ANY_KEY) == 1:
                return of_any.replace(_ANY_KEY, key)
        return built(root, endpoint, tuple(given.items()))

    return remembered


@pass_eval_context
def _gettext(context: EvalContext, text: str, /, **values: Any) -> str:
    """As Jinja's new-style `_`: the text is markup, and the values are escaped."""
    if not values:
        return _usual_text(language(), text, bool(context.autoescape), ())
    arguments = language(), text, bool(context.autoescape), tuple(values.items())
    if all(type(value) is str and len(value) <= _LONGEST_LABEL for value in values.values()):
        return _usual_text(*arguments)
    return _text(*arguments)


def _text(code: str, text: str, as_markup: bool, values: tuple[tuple[str, Any], ...]) -> str:
    translated = translations(code).gettext(text)
    return (Markup(translated) if as_markup else translated) % dict(values)


_usual_text = lru_cache(maxsize=4_096)(_text)


def _escaped(value: object) -> str:
    if type(value) is Markup or (type(value) is str and not _HAS_SPECIAL(value)):
        return value
    return escape(value)
