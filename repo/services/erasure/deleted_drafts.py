"""Remembers deleted drafts, so that an admin can still erase what they leave behind: the title in
the activity log, and files that have not been cleaned up yet.
"""

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.duplicates.redirects import Merge
from repo.domain.erasure import DeletedDraft, Subject, mark, title_mark
from repo.domain.works.publication import Publication
from repo.services import erasure_traces
from repo.services.works import history
from repo.storage.records import Reader, Transaction

_MAX_FILES = 1_000

erasure_traces.stored_under(Subject.WORK, DeletedDraft)


def note(transaction: Transaction, draft: Publication) -> None:
    """Record what the draft leaves behind. Call it before the draft's history is deleted."""
    entries = list(history.latest_first(transaction, draft))
    files = draft.files + [file for each in entries for file in each.difference.before.files]
    named = list(dict.fromkeys((file.sha256, file.name) for file in files))[:_MAX_FILES]
    transaction.put(
        DeletedDraft(
            id=draft.id,
            digests=sorted({sha256 for sha256, _ in named}),
            marks=sorted({title_mark(draft.metadata.title), *(mark(name) for _, name in named)}),
            editors=sorted({*draft.depositors, *(each.user for each in entries)}),
        )
    )


def find(reader: Reader, actor: Actor, publication_id: str) -> DeletedDraft | None:
    """Return the deleted draft, or None if its id was reused, e.g. by a resent form or row."""
    draft = reader.get(DeletedDraft, publication_id) if policy.may_erase(actor) else None
    reused = draft and any(reader.get(kind, draft.id) for kind in (Publication, Merge))
    return None if reused else draft
