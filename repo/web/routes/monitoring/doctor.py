"""The API for `lumbung doctor --site`, which runs the checks with the site's own permissions."""

from typing import Any

import msgspec
from flask import Blueprint

from repo.web import access, current

blueprint = Blueprint("doctor", __name__)


@blueprint.post("/api/v1/doctor")
@access.token_holders
def examine() -> dict[str, Any]:
    """Test the stores, signing, queue and mail. For admins."""
    from repo.services.monitoring import doctor

    return {"findings": msgspec.to_builtins(doctor.examine(current.repo(), current.actor()))}
