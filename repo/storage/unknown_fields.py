"""Forward compatibility: preserves fields from a later release when this one rewrites a record."""

from typing import Any

import msgspec

from repo.domain.record import Record


def carried_over(old_body: bytes, old: Record, new_body: bytes) -> bytes:
    """Return `new_body` plus the fields of `old_body` that were lost in decoding it to `old`."""
    if msgspec.json.encode(old) == old_body:
        return new_body
    new = msgspec.json.decode(new_body)
    _carry(msgspec.json.decode(old_body), old, new)
    return msgspec.json.encode(new)


def _carry(stored: Any, decoded: Any, new: Any) -> None:
    # What was emptied, such as a tombstone's metadata, stays empty.
    if not new or type(new) is not type(stored):
        return
    if isinstance(decoded, msgspec.Struct) and isinstance(stored, dict):
        names = dict(zip(decoded.__struct_encode_fields__, decoded.__struct_fields__, strict=True))
        for name, value in stored.items():
            if name in names:
                _carry(value, getattr(decoded, names[name]), new.get(name))
            else:
                new[name] = value
    elif isinstance(decoded, dict):
        for value, (key, item) in zip(stored.values(), decoded.items(), strict=True):
            _carry(value, item, new.get(str(key)))
    elif isinstance(decoded, list):
        _carry_items(stored, decoded, new)


def _carry_items(stored: list[Any], decoded: list[Any], new: list[Any]) -> None:
    """Match list items (people, files) by name, since the list may have been reordered."""
    waiting: dict[bytes, list[Any]] = {}
    for item in new:
        waiting.setdefault(_identity(item), []).append(item)
    for value, item in zip(stored, decoded, strict=True):
        if same := waiting.get(_identity(msgspec.to_builtins(item))):
            _carry(value, item, same.pop(0))


def _identity(item: Any) -> bytes:
    named = item.get("name", item) if isinstance(item, dict) else item
    return msgspec.json.encode(named)
