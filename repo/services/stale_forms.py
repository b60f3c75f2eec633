"""Saving what an admin edits, so that a stale form never overwrites a newer change."""

from typing import Protocol

from repo.domain.activity import Activity
from repo.domain.validation import Stale
from repo.storage.records import Transaction


class Versioned(Protocol):
    version: int


def first_run(transaction: Transaction, entry: Activity) -> bool:
    """Put the log entry of an act; False if it is there, as this transaction has committed."""
    if transaction.get(Activity, entry.id):
        return False
    transaction.put(entry)
    return True


def advance(record: Versioned, shown: int | None) -> None:
    """Raise the record's version, unless it has changed since a form showed it."""
    if shown is not None and shown != record.version:
        raise Stale(record.version)
    record.version += 1
