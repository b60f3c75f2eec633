"""What an earlier release stored must still open. `shapes/` has what it could store.

After adding a field or a kind, or raising a `FORMAT` with its `upgrade`, renew its file:
python -m tests.storage.test_stored_shapes KIND...
"""

import json
import sys
from pathlib import Path

import msgspec
import pytest

from repo.domain.record_kinds import all_kinds
from repo.storage.encoding import index_names

FOLDER = Path(__file__).with_name("shapes")
RECORDED = {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}


def fields_of(shape, path):
    """Each field, at any depth, as its type and default."""
    for field in getattr(shape, "fields", ()):
        default = (
            field.default if field.default_factory is msgspec.NODEFAULT else field.default_factory()
        )
        usual = "required" if field.required else msgspec.json.encode(default).decode()
        yield f"{path}.{field.encode_name}", f"{name_of(field.type)} = {usual}"
        yield from fields_of(field.type, f"{path}.{field.encode_name}")
    for inner in parts_of(shape):
        yield from fields_of(inner, path)
    if isinstance(shape, msgspec.inspect.EnumType):
        yield from ((f"{path}:{member.value}", "a choice") for member in shape.cls)


def parts_of(shape):
    single = [getattr(shape, name) for name in ("item_type", "value_type") if hasattr(shape, name)]
    return [*single, *getattr(shape, "types", ()), *getattr(shape, "item_types", ())]


def name_of(shape):
    name = type(shape).__name__.removesuffix("Type")
    return f"{name}[{', '.join(map(name_of, parts_of(shape)))}]".removesuffix("[]")


def shapes():
    return {
        name: {
            "format": kind.FORMAT,
            "indexes": " ".join(index_names(kind)),
            "fields": dict(fields_of(msgspec.inspect.type_info(kind), "")),
        }
        for name, kind in all_kinds().items()
    }


@pytest.mark.parametrize(
    ("name", "old"),
    RECORDED.items(),
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_kind_changes_only_by_optional_fields_unless_its_format_rises(name, old):
    new = shapes()[name]
    if new["format"] > old["format"]:
        assert "upgrade" in vars(all_kinds()[name])
        return
    assert {path: new["fields"].get(path) for path in old["fields"]} == old["fields"]
    parents = {"", *old["fields"]}
    added = {path: kind for path, kind in new["fields"].items() if path not in old["fields"]}
    demanded = [path for path, kind in added.items() if kind.endswith("required")]
    assert [path for path in demanded if path.rpartition(".")[0] in parents] == []
    # Stored records are not in a new index until a job has written them again.
    assert new["indexes"] == old["indexes"]


def test_every_kind_is_recorded():
    assert set(RECORDED) == set(all_kinds())


if __name__ == "__main__":
    for each in sys.argv[1:]:
        (FOLDER / f"{each}.json").write_text(json.dumps(shapes()[each], indent=1) + "\n")
