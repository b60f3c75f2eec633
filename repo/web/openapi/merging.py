"""The JSON schema of the request body for merging a duplicate."""

from repo.domain.duplicates.merging import COMBINABLE, Owner, Side
from repo.domain.works.metadata import FIELD_LABELS
from repo.web.openapi.schemas import NUMBER, TEXT, object_of

_FIELDS = {
    name: {"enum": [side.value for side in Side if side is not Side.BOTH or name in COMBINABLE]}
    for name in FIELD_LABELS
}
MERGE_PLAN = object_of(
    {"into": TEXT | {"description": "The `id` of the work that stays."}},
    {
        "fields": {
            "type": "object",
            "properties": _FIELDS,
            "description": "Whose value stands. Otherwise blanks are filled in and lists joined.",
        },
        "owner": {"enum": [owner.value for owner in Owner]},
        "version": NUMBER | {"description": "The duplicate's. A stale one is refused."},
        "into_version": NUMBER | {"description": "The survivor's. A stale one is refused."},
    },
)
