"""The shared GET and POST handling of pages that edit one record in one form."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from flask import redirect, render_template, request
from flask.typing import ResponseReturnValue
from msgspec import Struct

from repo.domain.errors import Conflict, Invalid, Throttled
from repo.domain.validation import Stale
from repo.web import forms
from repo.web.hooks import errors

S = TypeVar("S", bound=Struct)
Save = Callable[[], str]


def posted(form: type[S], **others: Any) -> S:
    """Build a form struct from the posted fields of the same names. `others` override them."""
    return form(**{name: request.form.get(name, "") for name in form.__struct_fields__} | others)


def form_page(
    template: str, values: Mapping[str, Any], save: Save, **context: Any
) -> ResponseReturnValue:
    """Render the form with `values`. On POST, call `save` and redirect to the URL it returns.

    If `save` refuses, render the form again with the errors and the posted values.
    """
    if request.method != "POST":
        return render_template(template, values=values, errors={}, **context)
    try:
        return redirect(save(), 303)
    except (Invalid, Conflict, Throttled) as refusal:
        typed: dict[str, Any] = request.form.to_dict()
        if isinstance(refusal, Stale):
            typed["version"] = refusal.version
        shown = forms.refusal_errors(refusal)
        wait = {"Retry-After": str(refusal.retry_after)} if isinstance(refusal, Throttled) else {}
        page = render_template(template, values=typed, errors=shown, **context)
        return page, errors.status_of(refusal), wait
