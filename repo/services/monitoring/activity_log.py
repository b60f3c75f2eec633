"""Reading the activity log."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.activity import Activity
from repo.domain.dates import sortable
from repo.domain.errors import Invalid, TooLarge
from repo.domain.messages import Problem, message
from repo.domain.works.publication import Publication
from repo.services import accounts
from repo.services.context import Repository
from repo.storage.records import Page, Query

PAGE_SIZE = 50
MAX_EXPORTED = 20_000


@dataclass(frozen=True)
class Filter:
    email: str = ""
    category: str = ""
    first_day: date | None = None
    last_day: date | None = None


def page(repo: Repository, actor: Actor, wanted: Filter, after: str = "") -> Page[Activity]:
    return repo.store.query(_query(repo, actor, wanted), limit=PAGE_SIZE, after=after)


def stored_works(repo: Repository, actor: Actor, entries: Sequence[Activity]) -> set[str]:
    """The ids of the entries' works that have not been deleted since, and so have a page."""
    policy.require(policy.is_admin(actor))
    ids = sorted({entry.publication for entry in entries if entry.publication})
    return {work.id for work in repo.store.get_each(Publication, ids) if work}


def export(repo: Repository, actor: Actor, wanted: Filter) -> list[Activity]:
    query = _query(repo, actor, wanted)
    if repo.store.count(query, limit=MAX_EXPORTED + 1) > MAX_EXPORTED:
        raise TooLarge(
            message(
                "An export holds at most %(limit)s entries. Choose a shorter period.",
                limit=MAX_EXPORTED,
            )
        )
    return list(repo.store.iterate(query, batch=500))


def _query(repo: Repository, actor: Actor, wanted: Filter) -> Query[Activity]:
    policy.require(policy.is_admin(actor))
    user = accounts.find_by_email(repo.store, wanted.email) if wanted.email else None
    if wanted.email and user is None:
        reason = message("No account has the address %(email)s.", email=wanted.email)
        raise Invalid.fields([Problem("email", reason)])
    zone = ZoneInfo(repo.site().time_zone)
    start, end = (
        sortable(datetime.combine(day, moment, zone)) if day else ""
        for day, moment in [(wanted.first_day, time.min), (wanted.last_day, time.max)]
    )
    equal = (user.id if user else "", wanted.category)
    return Query(Activity, Activity.by_filter, equal, start, end, descending=True)
