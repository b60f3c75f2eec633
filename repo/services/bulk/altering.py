"""Turns a bulk order into a function that edits one work's metadata or file access."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from repo.domain.errors import Invalid
from repo.domain.files import Access, Attachment
from repo.domain.files.signed_forms import STAFF_PARTS, recognise
from repo.domain.messages import Problem, message
from repo.domain.people import name_key
from repo.domain.text import fold
from repo.domain.works.cleaning import clean_metadata
from repo.domain.works.metadata import FIELD_LABELS, Agent, Metadata, Translation
from repo.domain.works.publication import Content
from repo.domain.works.title_case import ordinary_case
from repo.services import people
from repo.services.bulk.orders import Action, Order
from repo.services.context import Repository

_BLANK = Metadata()
_PEOPLE = ("creators", "contributors")
_TRANSLATIONS = ("other_titles", "other_abstracts")
# Readers browse these as one list, so a rename applies to both fields.
_TOGETHER = {"keywords": ("keywords", "tags"), "creators": _PEOPLE, "contributors": _PEOPLE}
FIELDS = {name: label for name, label in FIELD_LABELS.items() if name != "unit"}

Alter = Callable[[Content], Content]


def alteration(repo: Repository, order: Order) -> Alter:
    """Return the order's edit function, whose result still needs cleaning. Raises `Invalid`."""
    action, field, value = order.action, order.field, order.value
    if action is Action.ACCESS:
        return _access(order)
    if action is Action.CASE:
        return lambda content: replace(content, metadata=_recased(content.metadata))
    if action is Action.MOVE:
        return _each(("unit",), lambda _: value)
    if action in (Action.TAG, Action.UNTAG):
        action, field = (Action.ADD if action is Action.TAG else Action.REMOVE), "tags"
    _check(action, field, order)
    if action is Action.REPLACE:
        return _each((field,), lambda held: _replaced(held, order.old[0], value))
    blank = getattr(_BLANK, field)
    if action is Action.REMOVE:
        return _each(
            (field,), lambda held: _renamed(held, {_key(field, value)}) if value else blank
        )
    new = _read(repo, field, value, several=action is not Action.RENAME)
    if action is Action.RENAME:
        keys = {_key(field, each) for each in order.old}
        return _each(_TOGETHER.get(field, (field,)), lambda held: _renamed(held, keys, new))
    if action is Action.SET:
        return _each((field,), lambda _: new)
    return _each((field,), lambda held: _with_added(held, new) if blank == [] else held or new)


def _check(action: Action, field: str, order: Order) -> None:
    whole_items = action is not Action.REPLACE and (action is not Action.REMOVE or order.value)
    if field not in FIELDS or (field in _TRANSLATIONS and whole_items):
        raise Invalid.fields(
            [Problem("field", message("Choose a field that this change can be applied to."))]
        )
    if action in (Action.REPLACE, Action.RENAME) and not order.old:
        raise Invalid.fields([Problem("old", message("Fill this in."))])
    if action in (Action.SET, Action.ADD, Action.RENAME) and not order.value:
        raise Invalid.fields([Problem("value", message("Fill this in."))])


def _read(repo: Repository, field: str, written: str, *, several: bool) -> Any:
    """Parse a value as the deposit form would. Semicolons separate the items of a list."""
    raw: Any = written
    if getattr(_BLANK, field) == []:
        items = written.split(";") if several else [written]
        raw = [Agent(each) for each in items] if field in _PEOPLE else items
    cleaned, problems = clean_metadata(replace(_BLANK, **{field: raw}))
    if problems or not getattr(cleaned, field):
        reason = problems[0].message if problems else message("Fill this in.")
        raise Invalid.fields([Problem("value", reason)])
    if field not in _PEOPLE:
        return getattr(cleaned, field)
    known = [(each, people.find_by_name(repo, name_key(each.name))) for each in cleaned.agents]
    return [replace(each, person=person.id) if person else each for each, person in known]


def _each(fields: tuple[str, ...], alter: Callable[[Any], Any]) -> Alter:
    def altered(content: Content) -> Content:
        values = {name: alter(getattr(content.metadata, name)) for name in fields}
        return Content(replace(content.metadata, **values), content.files)

    return altered


def _key(field: str, written: str) -> str:
    return name_key(written) if field in _PEOPLE else _item_key(written)


def _item_key(item: str | Agent) -> str:
    # Ignore punctuation, except + and #, which distinguish C from C++ and C#.
    if isinstance(item, Agent):
        return name_key(item.name)
    return fold(item) + "".join(mark for mark in item if mark in "+#") or item


def _renamed(held: Any, keys: set[str], new: Any = None) -> Any:
    """Replace the values that match one of the keys with `new`, or remove them if it is None."""
    if isinstance(held, str):
        return (new or "") if held and _item_key(held) in keys else held
    if not any(_item_key(item) in keys for item in held):
        return held
    items = []
    for item in held:
        if _item_key(item) not in keys:
            items.append(item)
        elif new and isinstance(item, Agent):
            details = {name: getattr(new[0], name) for name in ("name", "organisation")}
            optional = {name: getattr(new[0], name) for name in ("prefix", "suffix", "person")}
            items.append(replace(item, **details, **{n: v for n, v in optional.items() if v}))
        elif new:
            items.append(new[0])
    # Two people may share a name.
    return items if isinstance(held[0], Agent) else _with_added([], items)


def _with_added(held: list[Any], new: list[Any]) -> list[Any]:
    def key(item: str | Agent) -> str:
        return _item_key(item) if isinstance(item, Agent) else item.casefold()

    items = list(held)
    for item in new:
        items += [item] * (key(item) not in map(key, items))
    return items


def _replaced(held: Any, old: str, new: str) -> Any:
    if isinstance(held, list):
        return [_replaced(item, old, new) for item in held]
    if isinstance(held, Agent):
        name, affiliation = (text.replace(old, new) for text in (held.name, held.affiliation))
        return replace(held, name=name, affiliation=affiliation)
    if isinstance(held, Translation):
        return replace(held, text=held.text.replace(old, new))
    return held.replace(old, new)


def _recased(metadata: Metadata) -> Metadata:
    context = [metadata.abstract, *(each.text for each in metadata.other_abstracts)]
    others = [
        replace(each, text=ordinary_case(each.text, context)) for each in metadata.other_titles
    ]
    return replace(metadata, title=ordinary_case(metadata.title, context), other_titles=others)


def _access(order: Order) -> Alter:
    if order.value not in list(Access):
        raise Invalid.fields([Problem("access", message("Choose who may read the files."))])
    level, parts = Access(order.value), order.old

    def altered(file: Attachment) -> Attachment:
        # A signed form must not be opened along with the chapters.
        signed = file.label in STAFF_PARTS or recognise(file.name)
        spared = file.access is Access.STAFF or (signed and level is not Access.STAFF)
        meant = file.label in parts if parts else not spared
        return replace(file, access=level, units=[]) if meant and file.access != level else file

    return lambda content: Content(content.metadata, list(map(altered, content.files)))
