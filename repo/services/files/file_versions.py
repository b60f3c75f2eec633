"""File version history: the earlier contents and names of a work's files."""

from collections.abc import Callable
from datetime import datetime

from repo.domain.catalog import CatalogEntry
from repo.domain.erasure import Erasure
from repo.domain.files import Attachment, original_key
from repo.domain.files.file_versions import FileVersions
from repo.domain.works.history import FILES, Difference
from repo.domain.works.publication import Publication
from repo.services import catalog
from repo.services.context import Repository
from repo.storage.records import Query, Reader, Transaction


def of_work(reader: Reader, publication_id: str) -> FileVersions:
    return reader.get(FileVersions, publication_id) or FileVersions(id=publication_id)


def note(
    change: catalog.Change, publication: Publication, difference: Difference, *, proposed: bool
) -> None:
    """Update the file versions for a history entry. A draft's earlier files are not kept."""
    before, after = difference.before.files, difference.after.files
    if FILES not in difference.fields or not before or publication.is_draft:
        return
    versions = of_work(change.transaction, publication.id)
    if proposed:
        versions.follow_proposal(before, after)
    else:
        versions.follow(before, after, change.now, public=publication.approved is not None)
    save(change.transaction, versions)


def save(transaction: Transaction, versions: FileVersions) -> None:
    if versions.files or versions.proposed_names:
        transaction.put(versions)
    else:
        transaction.delete(FileVersions, versions.id)


def corrections(reader: Reader, entry: CatalogEntry) -> dict[str, datetime]:
    """When each of the entry's files was last corrected, by name."""
    if not entry.files or entry.datestamp == entry.published:
        return {}
    lineages = of_work(reader, entry.id).files
    return {
        file.name: lineage.corrected
        for file in entry.files
        if (lineage := lineages.get(file.name)) and lineage.corrected
    }


def holders(repo: Repository, sha256: str, limit: int = 1) -> list[str]:
    """The works that have these bytes: as a file, in a revision, or as an earlier version."""
    present = Query(Publication, Publication.by_file, (sha256,))
    ids = [each.id for each in repo.store.query(present, limit=limit, look_ahead=False).items]
    if len(ids) < limit:
        earlier = Query(FileVersions, FileVersions.by_file, (sha256,))
        ids += [each.id for each in repo.store.query(earlier, limit=limit, look_ahead=False).items]
    return list(dict.fromkeys(ids))[:limit]


def gone(repo: Repository) -> Callable[[str, Attachment], bool]:
    """Return a test of whether a file in a work's history was cleaned up, or erased from that work.

    The history still lists an erased file until the erasure job has run.
    """
    pending = repo.store.iterate(Query(Erasure, Erasure.by_due))
    erased = {(each.target, sha256) for each in pending for sha256 in each.digests}
    return lambda work, file: (
        (work, file.sha256) in erased or repo.files.info(original_key(file.sha256)) is None
    )
