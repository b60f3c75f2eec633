"""The part of the queue that a supervisor chose, as it travels from page to page."""

from flask import request

from repo.domain.works.publication import Status
from repo.services.review.desk import View


def arguments() -> dict[str, str]:
    """For `url_for`."""
    return {name: request.args[name][:200] for name in ("unit", "type") if request.args.get(name)}


def from_request(stage: str = Status.NEW.value) -> View:
    return View(stage, **arguments())
