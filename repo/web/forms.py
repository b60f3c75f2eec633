"""Helpers for form pages: field errors, flash messages, versions and safe redirects."""

import re
from collections.abc import Iterable
from urllib.parse import urlsplit

from flask import flash, request

from repo.domain.errors import Invalid, Refusal
from repo.domain.messages import Message, Problem
from repo.web.hooks.language import translate

FORM_ERROR = ""


def field_errors(problems: Iterable[Problem]) -> dict[str, str]:
    """Return the translated error text for each field, for the form macros."""
    errors: dict[str, str] = {}
    for problem in problems:
        errors[problem.field] = (
            f"{errors.get(problem.field, '')} {translate(problem.message)}".strip()
        )
    return errors


def refusal_errors(refusal: Refusal) -> dict[str, str]:
    """Return a refusal's field errors, and its overall reason under `FORM_ERROR`."""
    problems = refusal.problems if isinstance(refusal, Invalid) else []
    return {FORM_ERROR: translate(refusal.reason), **field_errors(problems)}


def tell(text: Message, category: str = "success") -> None:
    """Flash a message on the next page. `category` may also be `warning` or `error`."""
    flash(translate(text), category)


def posted_version() -> int:
    """Return the record version that the form showed. A form without one counts as stale."""
    return request.form.get("version", -1, type=int)


def local_target(written: str | None, default: str) -> str:
    """Return `written` if it is a path on this site, else `default`. Prevents open redirects."""
    if (
        written
        and re.fullmatch(r"/(?![/\\])[^\x00-\x1f\x7f\\]*", written)
        and not urlsplit(written).netloc
    ):
        return written
    return default
