"""Optimistic locking for forms, so that a stale form never overwrites a newer change."""

from typing import Protocol

from repo.domain.activity import Activity
from repo.domain.validation import Stale
from repo.storage.records import Transaction


class Versioned(Protocol):
    version: int


def first_run(transaction: Transaction, entry: Activity) -> bool:
    """Store the log entry. Return False if it exists, as an earlier attempt already committed."""
    if transaction.get(Activity, entry.id):
        return False
    transaction.put(entry)
    return True


def advance(record: Versioned, shown: int | None) -> None:
    """Increment the record's version. Raises `Stale` if the form showed a different version."""
    if shown is not None and shown != record.version:
        raise Stale(record.version)
    record.version += 1
