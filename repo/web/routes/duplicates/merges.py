"""Merging a duplicate through the API."""

import msgspec
from flask import Blueprint, request

from repo.domain.duplicates.merging import Plan
from repo.domain.errors import Invalid
from repo.domain.messages import message
from repo.formats import record_json
from repo.services.duplicates import merging
from repo.web import access, current

blueprint = Blueprint("merges", __name__)


@blueprint.post("/api/v1/publications/<publication_id>/merge")
@access.token_holders
def merge(publication_id: str) -> record_json.Json:
    """Merge this duplicate into another work, and return that work."""
    try:
        plan = msgspec.json.decode(request.get_data().removeprefix(b"\xef\xbb\xbf"), type=Plan)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise Invalid(
            message("The input is not in the expected format: %(cause)s.", cause=str(error))
        ) from None
    survivor = merging.merge(current.repo(), current.actor(), publication_id, plan)
    return record_json.write_publication(survivor, current.base_url())
