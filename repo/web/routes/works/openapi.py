"""Serves the OpenAPI document."""

from typing import Any

from flask import Blueprint

from repo.web import access, current

blueprint = Blueprint("openapi", __name__)


@blueprint.get("/api/v1/openapi.json")
@access.programs
def description() -> dict[str, Any]:
    from repo.web.openapi.description import describe

    return describe(current.repo().site().name, current.base_url())
