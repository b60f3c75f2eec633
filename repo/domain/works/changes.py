"""Diffs and three-way merges of a work's versions.

A work is compared part by part. A part is a metadata field, named as in `Metadata`, or one aspect
of one file, named like `access:bab1.pdf`.
"""

from collections.abc import Callable, Collection, Iterable
from difflib import SequenceMatcher
from typing import Any, NamedTuple

import msgspec
from msgspec.structs import replace

from repo.domain.files import Attachment, no_more_open, split_name
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Content

PRESENCE = "file"
"""The aspect that differs when one version has a file and the other does not."""
_SETTINGS = {
    "name": ("name",),
    "label": ("label",),
    "access": ("access", "units"),
    "embargo": ("embargo_until",),
}
_SETTING_FIELDS = {field for fields in _SETTINGS.values() for field in fields}
ASPECTS = {
    "bytes": tuple(name for name in Attachment.__struct_fields__ if name not in _SETTING_FIELDS),
    **_SETTINGS,
}
_TRAITS: list[Callable[[Attachment], str]] = [
    lambda file: file.sha256,
    lambda file: split_name(file.name)[0],
]


class Merged(NamedTuple):
    content: Content
    conflicts: list[str]
    """The parts that both sides changed in different ways. `content` has the wanted value."""


def merge(base: Content, wanted: Content, current: Content) -> Merged:
    """Apply to `current` the changes from `base` to `wanted`, and no others."""
    if base == current:
        return Merged(wanted, [])
    conflicts: list[str] = []
    fields = {}
    for name in Metadata.__struct_fields__:
        was, want, now = (getattr(each.metadata, name) for each in (base, wanted, current))
        if want not in (was, now):
            merged = want if now == was else _merge_values(was, want, now)
            fields[name] = want if merged is None else merged
            conflicts += [name] * (merged is None)
    files = _merge_files(base.files, wanted.files, current.files, conflicts)
    return Merged(Content(replace(current.metadata, **fields), files), conflicts)


def differing_parts(before: Content, after: Content) -> list[str]:
    """Return the parts that differ. A renamed file's parts use its name in `after`."""
    parts = [
        name
        for name in Metadata.__struct_fields__
        if getattr(before.metadata, name) != getattr(after.metadata, name)
    ]
    successor = successors(before.files, after.files)
    for old in before.files:
        if new := successor.get(old.name):
            parts += [file_part(aspect, new) for aspect in ASPECTS if _differ(old, new, aspect)]
        else:
            parts.append(file_part(PRESENCE, old))
    kept = {file.name for file in successor.values()}
    return parts + [file_part(PRESENCE, file) for file in after.files if file.name not in kept]


def without_parts(changed: Content, original: Content, parts: Collection[str]) -> Content:
    """Return `changed` with these parts reverted to their values in `original`."""
    fields = {part: getattr(original.metadata, part) for part in parts if ":" not in part}
    earlier = successors(changed.files, original.files)
    files = []
    for file in changed.files:
        if old := earlier.get(file.name):
            aspects = [aspect for aspect in ASPECTS if file_part(aspect, file) in parts]
            files.append(_with_aspects(file, old, aspects))
        elif file_part(PRESENCE, file) not in parts:
            files.append(file)
    kept = {file.name for file in earlier.values()}
    for at, file in enumerate(original.files):
        if file.name not in kept and file_part(PRESENCE, file) in parts:
            files.insert(at, file)
    return Content(replace(changed.metadata, **fields), files)


def following_renames(parts: Iterable[str], *steps: tuple[Content, Content]) -> list[str]:
    """Update the file names in `parts` to follow the renames in these (before, after) steps."""
    names = {
        old: new.name
        for before, after in steps
        for old, new in successors(before.files, after.files).items()
        if old != new.name
    }
    split = (part.partition(":") for part in parts)
    return [aspect + colon + names.get(name, name) for aspect, colon, name in split]


def file_part(aspect: str, file: Attachment) -> str:
    return f"{aspect}:{file.name}"


def successors(before: list[Attachment], after: list[Attachment]) -> dict[str, Attachment]:
    """Map each old file name to its new file, matched by name, then content, then name stem."""
    left = {file.name: file for file in after}
    found = {file.name: left.pop(file.name) for file in before if file.name in left}
    for trait in _TRAITS:
        for file in before:
            twins = (each.name for each in left.values() if trait(each) == trait(file))
            if file.name not in found and (twin := next(twins, None)):
                found[file.name] = left.pop(twin)
    return found


def _merge_values(was: Any, want: Any, now: Any) -> Any:
    """Merge a field that both sides changed. Return None if the changes conflict."""
    if not isinstance(want, list):
        return None
    if all(isinstance(item, str) for item in (*was, *want, *now)):
        old = set(was)
        removed = old - set(want)
        kept = [item for item in now if item not in removed]
        present = {item.casefold() for item in kept}
        return kept + [each for each in want if each not in old and each.casefold() not in present]
    return _merge_sequences(was, want, now)


def _merge_sequences(was: list[Any], want: list[Any], now: list[Any]) -> list[Any] | None:
    """Merge ordered lists (people, translations). Return None if the edits overlap."""
    edits = _edits(was, want)
    edits += [edit for edit in _edits(was, now) if edit not in edits]
    merged, at, last_start = [], 0, -1
    for start, end, items in sorted(edits, key=lambda edit: edit[:2]):
        if start < at or start == end == last_start:
            return None
        merged += was[at:start] + items
        at, last_start = end, start
    merged += was[at:]
    # An item that one side moved and the other changed or removed would come back.
    dropped = [item for item in was if item not in want or item not in now]
    doubled = any(merged.count(item) > max(want.count(item), now.count(item)) for item in merged)
    return None if doubled or any(item in merged for item in dropped) else merged


def _edits(before: list[Any], after: list[Any]) -> list[tuple[int, int, list[Any]]]:
    old, new = ([msgspec.json.encode(item) for item in each] for each in (before, after))
    return [
        (start, end, after[new_start:new_end])
        for action, start, end, new_start, new_end in SequenceMatcher(
            None, old, new, autojunk=False
        ).get_opcodes()
        if action != "equal"
    ]


def _merge_files(
    base: list[Attachment],
    wanted: list[Attachment],
    current: list[Attachment],
    conflicts: list[str],
) -> list[Attachment]:
    in_wanted, in_current = successors(base, wanted), successors(base, current)
    added, added_meanwhile = _added(wanted, in_wanted), _added(current, in_current)
    added_twice = successors(added, added_meanwhile)
    lines: list[tuple[Attachment | None, Attachment | None, Attachment | None]] = [
        *((was, in_wanted.get(was.name), in_current.get(was.name)) for was in base),
        *((None, want, added_twice.get(want.name)) for want in added),
        *((None, None, now) for now in _added(added_meanwhile, added_twice)),
    ]
    # Use the order of `wanted` only if that side reordered the files.
    in_base_order = [in_wanted[was.name] for was in base if was.name in in_wanted]
    reordered = wanted != in_base_order + added
    order, side = (wanted, 1) if reordered else (current, 2)
    places = {file.name: at for at, file in enumerate(order)}
    lines.sort(key=lambda line: places[file.name] if (file := line[side]) else len(order))
    # An added file may replace a removed one that the other side has restricted meanwhile.
    if any(was and now and not want and no_more_open(was, now) != was for was, want, now in lines):
        conflicts += [file_part(PRESENCE, file) for file in added]
    merged: dict[str, Attachment] = {}
    for was, want, now in lines:
        if file := _merge_file(was, want, now, conflicts):
            if file.name in merged:  # one side gave a file the name of another's new file
                file = replace(file, name=f"{file.sha256[:8]} {file.name}")
            merged[file.name] = file
    return list(merged.values())


def _added(files: list[Attachment], successor: dict[str, Attachment]) -> list[Attachment]:
    kept = {file.name for file in successor.values()}
    return [file for file in files if file.name not in kept]


def _merge_file(
    was: Attachment | None, want: Attachment | None, now: Attachment | None, conflicts: list[str]
) -> Attachment | None:
    if want in (was, now):
        return now
    if now == was:
        return want
    if not (want and now):
        conflicts += [file_part(PRESENCE, file) for file in (want, now) if file]
        return want
    changed = [each for each in ASPECTS if was is None or _differ(was, want, each)]
    merged = _with_aspects(now, want, changed)
    conflicts += [
        file_part(aspect, merged)
        for aspect in changed
        if _differ(want, now, aspect) and (was is None or _differ(was, now, aspect))
    ]
    return merged


def _differ(one: Attachment, other: Attachment, aspect: str) -> bool:
    return any(getattr(one, field) != getattr(other, field) for field in ASPECTS[aspect])


def _with_aspects(file: Attachment, source: Attachment, aspects: Iterable[str]) -> Attachment:
    fields = (field for aspect in aspects for field in ASPECTS[aspect])
    return replace(file, **{field: getattr(source, field) for field in fields})
