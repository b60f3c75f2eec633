"""The review queue's unit and type filters, which are passed between pages in the URL."""

from flask import request

from repo.domain.works.publication import Status
from repo.services.review.desk import View


def arguments() -> dict[str, str]:
    """Return the current filters as arguments for `url_for`."""
    return {name: request.args[name][:200] for name in ("unit", "type") if request.args.get(name)}


def from_request(stage: str = Status.NEW.value) -> View:
    return View(stage, **arguments())
