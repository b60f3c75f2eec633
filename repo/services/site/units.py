"""Changing the tree of faculties, departments and study programmes."""

from collections.abc import Callable
from itertools import count

from msgspec import Struct

from repo.domain import policy
from repo.domain.accounts import Actor, Role, User
from repo.domain.errors import Conflict, Invalid, NotFound
from repo.domain.messages import Message, message
from repo.domain.site.units import LEVELS, MAX_DEPTH, MAX_UNITS, Unit, UnitTree
from repo.domain.text import fold, slug
from repo.domain.validation import Checker
from repo.domain.works.publication import STAGE_LABELS, Publication
from repo.services import activity, jobs, stale_forms
from repo.services.catalog import refreshing
from repo.services.context import Repository, read_units
from repo.storage.records import Query, Transaction


class UnitForm(Struct, kw_only=True):
    name: str
    english_name: str = ""
    level: str = "other"
    code: str = ""
    parent: str = ""


def add(repo: Repository, actor: Actor, form: UnitForm) -> None:
    def alter(tree: UnitTree) -> None:
        if len(tree.units) >= MAX_UNITS:
            raise Invalid(message("Give at most %(most)s.", most=MAX_UNITS))
        stem = slug(form.name) or "unit"
        ids = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
        unit = _checked(form, next(each for each in ids if each not in tree.units), tree)
        tree.units[unit.id] = unit

    _change(repo, actor, message("Added the unit %(name)s", name=form.name[:200]), alter)


def update(
    repo: Repository, actor: Actor, unit_id: str, form: UnitForm, version: int | None = None
) -> None:
    """Update a unit. A job then applies the change to the catalog, which moves OAI datestamps."""

    def alter(tree: UnitTree) -> None:
        unit = _checked(form, _existing(tree, unit_id).id, tree)
        unit.version = tree.units[unit_id].version
        stale_forms.advance(unit, version)
        tree.units[unit_id] = unit

    what = message("Changed the unit %(name)s", name=form.name[:200])
    _change(repo, actor, what, alter, refresh=True)


def remove(repo: Repository, actor: Actor, unit_id: str) -> None:
    policy.require(policy.is_admin(actor))
    unit = _existing(repo.units(), unit_id)
    works = [Query(Publication, Publication.by_stage, (unit_id, stage)) for stage in STAGE_LABELS]
    works.append(Query(Publication, Publication.by_reading_unit, (unit_id,)))
    users = [Query(User, User.by_role, (role.value, unit_id)) for role in Role]
    in_use = any(map(repo.store.first, works)) or any(map(repo.store.first, users))

    def alter(tree: UnitTree) -> None:
        if in_use or tree.children(unit_id):
            raise Conflict(
                message("This unit still has works, users, subunits or files open to it.")
            )
        tree.units.pop(unit_id, None)

    _change(repo, actor, message("Removed the unit %(name)s", name=unit.name), alter)


def _change(
    repo: Repository,
    actor: Actor,
    what: Message,
    alter: Callable[[UnitTree], None],
    *,
    refresh: bool = False,
) -> None:
    policy.require(policy.is_admin(actor))
    entry = activity.entry(actor, repo.now(), "settings", what)

    def work(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            tree = read_units(transaction)
            alter(tree)
            transaction.put(tree)
            if refresh:
                jobs.enqueue(transaction, repo.now(), refreshing.REFRESH, key=refreshing.REFRESH)

    repo.store.transaction(work)
    repo.wake_jobs()


def _existing(tree: UnitTree, unit_id: str) -> Unit:
    if unit_id not in tree.units:
        raise NotFound
    return tree.units[unit_id]


def _checked(form: UnitForm, unit_id: str, tree: UnitTree) -> Unit:
    check = Checker()
    unit = Unit(
        id=unit_id,
        name=check.line("name", form.name, most=150, required=True),
        english_name=check.line("english_name", form.english_name, most=150),
        level=check.choice("level", form.level, LEVELS),
        code=check.line("code", form.code, most=20),
        parent=check.choice("parent", form.parent, ["", *tree.units]),
    )
    above = tree.path_ids(unit.parent)
    levels_below = max((depth + 1 for depth, _ in tree.walk(unit_id)), default=0)
    if unit_id in above:
        check.refuse("parent", message("A unit cannot be put under itself."))
    elif len(above) + 1 + levels_below > MAX_DEPTH:
        check.refuse("parent", message("The tree has at most %(most)s levels.", most=MAX_DEPTH))
    siblings = [each for each in tree.children(unit.parent) if each.id != unit_id]
    if any(fold(each.name) == fold(unit.name) for each in siblings):
        check.refuse("name", message("There is already a unit of this name here."))
    check.finish()
    return unit
