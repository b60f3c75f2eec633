"""Erasing removed works and files from the search data. The indexing job does the work."""

from datetime import datetime

from repo.domain.identifiers import new_id
from repo.domain.search.index import PurgeRequest
from repo.storage.records import Reader, Transaction


def request(transaction: Transaction, now: datetime) -> None:
    """Ask the indexing job to purge all works and files that have left the catalog by now.

    Afterwards no segment, earlier edition, working copy or learnt word pair holds anything of them.
    Call it in the transaction that removes them, or in a later one, and then `repo.wake_jobs()`.
    """
    transaction.put(PurgeRequest(token=new_id(), made=now))


def pending(reader: Reader) -> PurgeRequest | None:
    return reader.get(PurgeRequest, "purge")


def close(transaction: Transaction, answered: PurgeRequest) -> None:
    """Delete the completed purge request, unless a newer one has replaced it."""
    if pending(transaction) == answered:
        transaction.delete(PurgeRequest, answered.id)
