"""Imports started from the web pages: upload, preview with options, and confirmation."""

from typing import IO, NamedTuple

import msgspec
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Conflict, Invalid, NotFound
from repo.domain.files import original_key
from repo.domain.identifiers import derived_id
from repo.domain.imports import Import, Options, Progress, Subject
from repo.domain.jobs import Job, JobState
from repo.domain.messages import message
from repo.domain.validation import Stale
from repo.domain.works.vocabulary import TYPES
from repo.services import accounts, activity, jobs, transfers
from repo.services.backup.archive import checksum
from repo.services.context import Repository
from repo.services.files import uploads
from repo.storage.records import Query, Reader, Transaction

KIND = "import"


class Asking(NamedTuple):
    subject: Subject
    language: str
    """The language of the report."""
    request_key: str


def upload(repo: Repository, actor: Actor, name: str, source: IO[bytes], asking: Asking) -> Import:
    _require(actor, asking.subject)
    size = source.seek(0, 2)
    name = uploads.admit(repo, actor, name, size)
    source.seek(0)
    digest = checksum(source)
    import_id = derived_id(KIND, actor.id, *asking, digest)
    source.seek(0)
    key = transfers.key_of(import_id, "source")
    repo.files.put(key, source)
    return _begin(repo, actor, import_id, name, key, asking)


def from_receipt(repo: Repository, actor: Actor, receipt: str, asking: Asking) -> Import:
    """Start an import from a resumable upload, used for files too large for one request."""
    _require(actor, asking.subject)
    file = uploads.redeem(repo, actor, receipt)
    import_id = derived_id(KIND, actor.id, *asking, file.sha256)
    return _begin(repo, actor, import_id, file.name, original_key(file.sha256), asking)


def fields_of(subject: Subject) -> dict[str, str]:
    """Return the fields that a column can be mapped to, with their labels."""
    from repo.formats.reading import columns, rosters

    return rosters.FIELDS.get(subject, columns.FIELDS)


def recent(repo: Repository, actor: Actor) -> list[tuple[Import, Job | None]]:
    policy.require(policy.is_staff(actor))
    own = Query(Import, Import.by_user, (actor.id,), descending=True)
    found = repo.store.query(own, limit=20).items
    return list(zip(found, repo.store.get_many(Job, [each.job for each in found]), strict=True))


def status(reader: Reader, actor: Actor, import_id: str) -> tuple[Import, Job, Progress]:
    found = reader.get(Import, import_id)
    job = reader.get(Job, found.job) if found and found.user == actor.id else None
    if found is None or job is None:
        raise NotFound
    return found, job, msgspec.convert(job.checkpoint, Progress)


def decide(
    repo: Repository, actor: Actor, import_id: str, options: Options, version: int, *, confirm: bool
) -> Import:
    """Start the import if these are the options that were previewed; else preview them."""
    _check(repo, actor, status(repo.store, actor, import_id)[0].subject, options)

    def work(transaction: Transaction) -> Import:
        found, job, progress = status(transaction, actor, import_id)
        if found.options == options and (found.confirmed or found.version == version + 1):
            return found
        if found.confirmed:
            raise Conflict(message("This import has already been started."))
        if found.version != version:
            raise Stale(found.version)
        ready = job.state is JobState.DONE and not progress.refusal
        # `approve` does not affect parsing, so changing it needs no new preview.
        if confirm and ready and replace(found.options, approve=options.approve) == options:
            found.options, found.confirmed = options, True
            run = jobs.enqueue(
                transaction, repo.now(), KIND, job.params, key=found.job, actor=actor
            )
            run.checkpoint, run.total = msgspec.to_builtins(_restarted(progress)), progress.rows
            what = message(
                "Imported “%(name)s”: %(rows)s rows", name=found.name, rows=progress.rows
            )
            transaction.put(run, activity.entry(actor, repo.now(), "transfer", what))
        else:
            found.options, found.version = options, found.version + 1
            jobs.enqueue(transaction, repo.now(), KIND, job.params, key=found.job, actor=actor)
        transaction.put(found)
        return found

    decided = repo.store.transaction(work)
    repo.wake_jobs()
    return decided


def report(repo: Repository, actor: Actor, import_id: str) -> transfers.Download:
    found, job, _ = status(repo.store, actor, import_id)
    name = f"{found.name.rpartition('.')[0] or found.name}-report.csv"
    made = transfers.download(repo, report_key(job), name, "text/csv")
    if made is None:
        raise NotFound
    return made


def report_key(job: Job, part: int | str = "all") -> str:
    return transfers.key_of(job.params["import"], job.id, f"report-{part}")


def _begin(
    repo: Repository, actor: Actor, import_id: str, name: str, source: str, asking: Asking
) -> Import:
    def work(transaction: Transaction) -> Import:
        found = transaction.get(Import, import_id)
        if found is None:
            found = Import(
                id=import_id,
                name=name,
                source=source,
                options=Options(),
                subject=asking.subject,
                language=asking.language,
                user=actor.id,
                created=repo.now(),
            )
            transaction.put(found)
            params = {"import": import_id}
            jobs.enqueue(transaction, repo.now(), KIND, params, key=found.job, actor=actor)
        return found

    begun = repo.store.transaction(work)
    repo.wake_jobs()
    return begun


def _restarted(preview: Progress) -> Progress:
    """Return the initial progress of the real run, which reuses the rows the preview parsed."""
    return Progress(
        findings=preview.findings, rows=preview.rows, batches=preview.batches, all_read=True
    )


def _require(actor: Actor, subject: Subject) -> None:
    policy.require(policy.is_staff(actor) if subject is Subject.WORKS else policy.is_admin(actor))
    if subject is Subject.USERS:
        accounts.require_browser(actor)  # The job cannot tell that an API token started it.


def _check(repo: Repository, actor: Actor, subject: Subject, options: Options) -> None:
    from repo.formats.reading import decoding

    _require(actor, subject)
    policy.require(policy.is_admin(actor) or not options.approve)
    if options.encoding:
        decoding.check_encoding(options.encoding)
    known = (
        options.type in ("", *TYPES)
        and options.unit in ("", *repo.units().units)
        and set(options.columns.values()) <= {"", *fields_of(subject)}
    )
    if not known:
        raise Invalid(message("A choice in this form no longer exists. Choose again."))
