"""The API that gives the campus's academic system a student's deposit and clearance status."""

from typing import Any

from flask import Blueprint

from repo.services.graduation import student_list
from repo.web import access, current

blueprint = Blueprint("students_api", __name__, url_prefix="/api/v1/students")


@blueprint.get("/<path:nim>")
@access.token_holders
def read(nim: str) -> dict[str, Any]:
    """Return a student's status. The route uses `path` because some NIMs contain slashes."""
    return student_list.summary(current.repo(), current.actor(), nim)._asdict()
