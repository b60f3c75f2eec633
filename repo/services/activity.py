"""Builds activity log entries. `monitoring.activity_log` reads them."""

from datetime import datetime

from repo.domain.accounts import Actor
from repo.domain.activity import CATEGORIES, Activity
from repo.domain.identifiers import new_id
from repo.domain.messages import Message


def entry(
    actor: Actor, now: datetime, category: str, what: Message, publication: str = ""
) -> Activity:
    """A log entry, to be put in the same transaction as the act that it describes."""
    if category not in CATEGORIES:
        raise ValueError(f"{category!r} is not a category of activity.")
    return Activity(
        id=new_id(),
        at=now,
        category=category,
        what=what,
        user=actor.id,
        user_name=actor.name,
        address=actor.address,
        publication=publication,
    )
