"""Exports from the web pages: a job collects the records, then writes one file to the store."""

import time
from collections.abc import Iterator

import msgspec

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Invalid, NotFound, TooLarge
from repo.domain.identifiers import derived_id, is_id
from repo.domain.imports import Export, Selection
from repo.domain.jobs import Job, JobState
from repo.domain.messages import N_, message
from repo.domain.works.publication import Publication
from repo.services import activity, jobs, transfers
from repo.services.context import Repository
from repo.services.exports import selecting
from repo.services.exports.formats import FORMATS
from repo.storage.records import Query, Transaction

KIND = "export"
MAX_SELECTED = 10_000
# openpyxl builds a sheet in a temporary file, which on App Engine is memory.
APP_ENGINE_XLSX_ROWS = 20_000


def start(
    repo: Repository, actor: Actor, name: str, selection: Selection, base_url: str, request_key: str
) -> Export:
    policy.require(policy.is_staff(actor))
    if name not in FORMATS:
        raise Invalid(message("Choose a format."))
    if len(selection.ids) > MAX_SELECTED or not all(map(is_id, selection.ids)):
        raise Invalid(message("Select between 1 and %(limit)s works.", limit=MAX_SELECTED))
    asked = Export(
        id=derived_id(KIND, actor.id, request_key, name, repr(selection)),
        format=name,
        selection=selection,
        base_url=base_url,
        user=actor.id,
        created=repo.now(),
    )

    def work(transaction: Transaction) -> None:
        if transaction.get(Export, asked.id) is None:
            what = message("Exported records as %(format)s", format=name)
            transaction.put(asked, activity.entry(actor, repo.now(), "transfer", what))
            params = {"export": asked.id}
            jobs.enqueue(transaction, repo.now(), KIND, params, key=asked.job, actor=actor)

    repo.store.transaction(work)
    repo.wake_jobs()
    return asked


def recent(repo: Repository, actor: Actor) -> list[tuple[Export, Job | None]]:
    policy.require(policy.is_staff(actor))
    own = Query(Export, Export.by_user, (actor.id,), descending=True)
    found = repo.store.query(own, limit=20).items
    return list(zip(found, repo.store.get_many(Job, [each.job for each in found]), strict=True))


def status(
    repo: Repository, actor: Actor, export_id: str
) -> tuple[Export, Job, transfers.Download | None]:
    asked = repo.store.get(Export, export_id)
    job = repo.store.get(Job, asked.job) if asked and asked.user == actor.id else None
    if asked is None or job is None:
        raise NotFound
    if job.state is not JobState.DONE:
        return asked, job, None
    chosen = FORMATS[asked.format]
    name = f"lumbung-{repo.site().day_of(asked.created)}.{chosen.extension}"
    key = transfers.key_of(asked.id, "file")
    return asked, job, transfers.download(repo, key, name, chosen.media_type)


class _Progress(msgspec.Struct):
    after: str = ""
    parts: int = 0
    gathered: bool = False


@jobs.handler(KIND, N_("Exporting"))
def _step(repo: Repository, job: Job) -> bool:
    asked = repo.store.get(Export, job.params["export"])
    if asked is None:
        raise transfers.expired()
    progress = msgspec.convert(job.checkpoint, _Progress)
    if progress.gathered:
        _write(repo, asked, progress.parts)
        return True
    actor, deadline = transfers.requester(repo, job), time.monotonic() + transfers.STEP_SECONDS
    while not progress.gathered:
        found, progress.after = selecting.page(repo, actor, asked.selection, progress.after)
        if found:
            transfers.save(repo, transfers.key_of(asked.id, progress.parts), found)
            progress.parts += 1
        job.done += len(found)
        progress.gathered = not progress.after
        if time.monotonic() > deadline:
            break
    if asked.format == "xlsx" and repo.config.on_app_engine and job.done > APP_ENGINE_XLSX_ROWS:
        raise TooLarge(
            message(
                "On App Engine a workbook holds at most %(limit)s records. Select less, or "
                "choose CSV.",
                limit=APP_ENGINE_XLSX_ROWS,
            )
        )
    job.checkpoint = msgspec.to_builtins(progress)
    return False


def _write(repo: Repository, asked: Export, parts: int) -> None:
    def works() -> Iterator[Publication]:
        for part in range(parts):
            yield from transfers.load(repo, transfers.key_of(asked.id, part), list[Publication])

    chosen = FORMATS[asked.format]
    transfers.write_file(
        repo,
        transfers.key_of(asked.id, "file"),
        chosen.media_type,
        lambda target: chosen.write(repo, works, asked.base_url, target),
    )
