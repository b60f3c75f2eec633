"""Rules for merging two duplicates: which values and files are kept, and who may read them."""

from collections.abc import Mapping
from datetime import date
from enum import StrEnum
from typing import Any, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Invalid
from repo.domain.files import Access, Attachment, no_more_open, split_name
from repo.domain.messages import Message, Problem, message
from repo.domain.text import fold
from repo.domain.works.cleaning import clean_metadata
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Publication, Status


class Side(StrEnum):
    SURVIVOR = "survivor"
    DUPLICATE = "duplicate"
    BOTH = "both"


class Owner(StrEnum):
    SURVIVOR = "survivor"
    DUPLICATE = "duplicate"
    NOBODY = "nobody"


class Plan(Struct, frozen=True, forbid_unknown_fields=True):
    """A supervisor's merge choices. Omitted ones default to `usual_sides` and `usual_owner`."""

    into: str
    fields: dict[str, Side] = {}
    owner: Owner | None = None
    version: int | None = None
    into_version: int | None = None
    """`version` and `into_version` are the versions that the supervisor saw."""


class MovedFiles(NamedTuple):
    files: list[Attachment]
    names: dict[str, str]
    """Maps the name of each of the duplicate's files to its name in `files`."""


_WORD_LISTS = ("keywords", "tags", "references")
COMBINABLE = (*_WORD_LISTS, "identifiers", "relations", "file_urls", "staff_notes")
# These describe one record's files, and may not be true of the other's.
_NEVER_FILLED_IN = ("license", "rights", "manuscript")


def obstacle(survivor: Publication, duplicate: Publication) -> Message | None:
    """Why the two cannot be merged this way round, if they cannot."""
    if duplicate.revision:
        return message(
            "The record that would go has a proposed revision. Decide on that or drop it first, "
            "or keep that record."
        )
    if duplicate.status is Status.APPROVED and survivor.status is not Status.APPROVED:
        return message("Only one of the two is public. Keep that one, or approve the other first.")
    if survivor.status is Status.REJECTED:
        return message("The record that would stay was rejected. Reopen it first.")
    if survivor.origin and not duplicate.origin:
        return message("A harvested record may vanish with its source. Keep the campus's own.")
    return None


def is_withheld(survivor: Publication, duplicate: Publication) -> bool:
    """Whether the merge could publish unapproved content. If so, none is copied by default."""
    if duplicate.status is Status.APPROVED:
        return False
    return survivor.status is Status.APPROVED or duplicate.taken_down


def usual_sides(survivor: Publication, duplicate: Publication) -> dict[str, Side]:
    """Return the default choice for each differing field: fill in blanks, and combine lists."""
    withheld, sides = is_withheld(survivor, duplicate), {}
    for name in Metadata.__struct_fields__:
        own, other = getattr(survivor.metadata, name), getattr(duplicate.metadata, name)
        if own == other:
            continue
        if not other or name in _NEVER_FILLED_IN or (withheld and name != "staff_notes"):
            sides[name] = Side.SURVIVOR
        elif not own:
            sides[name] = Side.DUPLICATE
        else:
            sides[name] = Side.BOTH if name in COMBINABLE else Side.SURVIVOR
    return sides


def merged_metadata(
    survivor: Publication, duplicate: Publication, chosen: Mapping[str, Side]
) -> Metadata:
    if problems := [problem for each in chosen.items() if (problem := _misfit(*each))]:
        raise Invalid.fields(problems)
    taken, joined = {}, {}
    for name, side in {**usual_sides(survivor, duplicate), **chosen}.items():
        own, other = getattr(survivor.metadata, name), getattr(duplicate.metadata, name)
        if side is Side.DUPLICATE:
            taken[name] = other
        elif side is Side.BOTH:
            joined[name] = _joined(name, own, other)
    metadata = replace(survivor.metadata, **taken, **joined)
    # Every value is clean already, but combined they may exceed a limit.
    if problems := [
        each for each in clean_metadata(metadata, stored=metadata)[1] if each.field in joined
    ]:
        raise Invalid.fields(problems)
    return metadata


def moved_files(survivor: Publication, duplicate: Publication) -> MovedFiles:
    """Combine the records' files. One that both have is kept once, with the stricter access."""
    withheld, files, names = is_withheld(survivor, duplicate), list(survivor.files), {}
    used = {file.name for file in survivor.files + survivor.latest.files}
    for file in duplicate.files:
        same = [at for at, each in enumerate(survivor.files) if each.sha256 == file.sha256]
        for at in [] if withheld else same:
            files[at] = no_more_open(files[at], file)
        if same:
            names[file.name] = files[same[0]].name
            continue
        names[file.name] = _free_name(file.name, used)
        used.add(names[file.name])
        moved = replace(file, name=names[file.name])
        files.append(replace(moved, access=Access.STAFF, units=[]) if withheld else moved)
    return MovedFiles(files, names)


def newly_readable(
    owner: Actor, own: Publication, other: Publication, today: date
) -> list[Attachment]:
    """Return the other record's files that this user cannot read now, but could as its owner."""
    if policy.may_view(owner, other):
        return []
    known = {file.sha256 for file in own.files + own.latest.files}
    return [
        file
        for file in other.files + [each for each in other.latest.files if each not in other.files]
        if file.sha256 not in known
        and (other.taken_down or not policy.may_read_file(owner, file, today))
    ]


def usual_owner(
    survivor: Publication, duplicate: Publication, gains: Mapping[Owner, list[Attachment]]
) -> Owner:
    """Return the default owner, such that nobody gains access to a file by default.

    `gains` holds the result of `newly_readable` for each side that has an owner.
    """
    if survivor.has_personal_owner:
        return Owner.NOBODY if gains.get(Owner.SURVIVOR) else Owner.SURVIVOR
    # Anyone can submit a copy of the library's record, so ownership needs an approved one.
    inherits = duplicate.status is Status.APPROVED and gains.get(Owner.DUPLICATE) == []
    return Owner.DUPLICATE if inherits else Owner.NOBODY


def _misfit(name: str, side: Side) -> Problem | None:
    if name not in Metadata.__struct_fields__:
        return Problem(name, message("A record has no such field."))
    if side is Side.BOTH and name not in COMBINABLE:
        return Problem(name, message("This field holds one value, so choose one of the two."))
    return None


def _joined(name: str, own: Any, other: Any) -> Any:
    if isinstance(own, str):
        return "\n".join(dict.fromkeys(filter(None, [own, other])))
    key = fold if name in _WORD_LISTS else str
    present = set(map(key, own))
    return own + [item for item in other if key(item) not in present]


def _free_name(name: str, used: set[str]) -> str:
    (stem, suffix), copy = split_name(name), 1
    while name in used:
        copy += 1
        name = f"{stem[:180]} ({copy}){suffix}"
    return name
