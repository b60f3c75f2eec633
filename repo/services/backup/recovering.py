"""Repairs a site after only its database was restored to an earlier day.

The bucket and the harvesters then hold newer data than the records. Every step is idempotent.
"""

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.files.stamps import StampedCopies, stamped_key
from repo.domain.messages import message
from repo.domain.works.publication import Publication
from repo.services import activity, jobs
from repo.services.backup import archive
from repo.services.catalog import refreshing
from repo.services.context import Repository
from repo.services.files import file_versions
from repo.services.search.indexing import INDEX
from repo.storage.records import Query


def recover(repo: Repository, actor: Actor, progress: archive.Progress) -> list[str]:
    """Repair the site, and return the keys of deposited files that no record refers to."""
    policy.require(policy.is_admin(actor))
    _delete_later_stamps(repo)
    _move_datestamps(repo, progress)
    # The index that the records name has since been replaced in the bucket.
    jobs.rewind(repo, INDEX)
    repo.store.put(activity.entry(actor, repo.now(), "transfer", message("Restored a backup")))
    keys = (file.key for file in repo.files.list("originals/"))
    return [key for key in keys if not file_versions.holders(repo, key.rpartition("/")[2])]


def _delete_later_stamps(repo: Repository) -> None:
    """Delete stamped copies that no record refers to, since an erasure would miss them."""
    stored = {file.key for file in repo.files.list("derived/stamped/")}
    for copies in repo.store.iterate(Query(StampedCopies)):
        stored.difference_update(map(stamped_key, copies.stored_names()))
    for key in stored:
        repo.files.delete(key)


def _move_datestamps(repo: Repository, progress: archive.Progress) -> None:
    """Give every record a new datestamp, since harvesters may hold versions that were lost."""
    after, more = "", True
    while more:
        page = repo.store.query(Query(Publication), limit=refreshing.BATCH, after=after)
        refreshing.refresh(repo, [each.id for each in page.items], restamp=True)
        progress("records", len(page.items))
        after, more = page.last, page.more
