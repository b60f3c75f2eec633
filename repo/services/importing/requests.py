"""An import from the pages: uploaded, previewed until its options are right, then confirmed."""

from typing import IO

import msgspec
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.checking import Stale
from repo.domain.errors import Conflict, Invalid, NotFound
from repo.domain.files import original_key
from repo.domain.identifiers import derived_id
from repo.domain.imports import Import, Options, Progress
from repo.domain.jobs import Job, JobState
from repo.domain.messages import message
from repo.domain.vocabulary import TYPES
from repo.services import activity, jobs, transfers, uploads
from repo.services.context import Repository
from repo.storage.records import Query, Reader, Transaction

KIND = "import"


def upload(
    repo: Repository, actor: Actor, name: str, source: IO[bytes], language: str, request_key: str
) -> Import:
    policy.require(policy.is_staff(actor))
    size = source.seek(0, 2)
    name = uploads.admit(repo, actor, name, size)
    import_id = derived_id(KIND, actor.id, request_key, name, str(size))
    if repeated := repo.store.get(Import, import_id):
        return repeated
    source.seek(0)
    key = transfers.key_of(import_id, "source")
    repo.files.put(key, source)
    return _begin(repo, actor, import_id, name, key, language)


def from_receipt(
    repo: Repository, actor: Actor, receipt: str, language: str, request_key: str
) -> Import:
    """For a file too large for one request, which came as a resumable upload."""
    policy.require(policy.is_staff(actor))
    file = uploads.redeem(repo, actor, receipt)
    import_id = derived_id(KIND, actor.id, request_key, file.sha256)
    return _begin(repo, actor, import_id, file.name, original_key(file.sha256), language)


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
    _check(repo, actor, options)

    def work(transaction: Transaction) -> Import:
        found, job, progress = status(transaction, actor, import_id)
        if found.options == options and (found.confirmed or found.version == version + 1):
            return found
        if found.confirmed:
            raise Conflict(message("This import has already been started."))
        if found.version != version:
            raise Stale(found.version)
        ready = job.state is JobState.DONE and not progress.refusal
        # Whether to publish changes how no row is read.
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
    repo: Repository, actor: Actor, import_id: str, name: str, source: str, language: str
) -> Import:
    def work(transaction: Transaction) -> Import:
        found = transaction.get(Import, import_id)
        if found is None:
            found = Import(
                id=import_id,
                name=name,
                source=source,
                options=Options(),
                language=language,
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
    """The rows that the preview has read are the ones to store."""
    return Progress(
        findings=preview.findings, rows=preview.rows, batches=preview.batches, all_read=True
    )


def _check(repo: Repository, actor: Actor, options: Options) -> None:
    from repo.formats.reading import columns, decoding

    policy.require(policy.is_staff(actor) and (policy.is_admin(actor) or not options.approve))
    if options.encoding:
        decoding.check_encoding(options.encoding)
    known = (
        options.type in ("", *TYPES)
        and options.unit in ("", *repo.units().units)
        and set(options.columns.values()) <= {"", *columns.FIELDS}
    )
    if not known:
        raise Invalid(message("A choice in this form no longer exists. Choose again."))
