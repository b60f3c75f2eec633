"""The background job of an import. A preview is a dry run that also saves the parsed rows."""

import time
from itertools import chain, islice
from typing import IO

import msgspec
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import Invalid, TooLarge
from repo.domain.imports import Import, Line, Progress, Result, Subject, printable
from repo.domain.jobs import Job
from repo.domain.messages import N_, message
from repo.domain.text import shorten
from repo.domain.works.metadata import Metadata
from repo.formats import table_writer
from repo.formats.reading import registry
from repo.formats.reading.rosters import Entry, read_roster
from repo.formats.reading.rows import Row, Source
from repo.services import jobs, transfers
from repo.services.context import Repository
from repo.services.imports import report, requests, rosters
from repo.services.imports.isolation import isolated
from repo.services.imports.survey import Survey
from repo.services.imports.writing import Writer
from repo.services.translations import translations
from repo.storage.files import MissingFile

MAX_ROWS = 200_000
_SAMPLE = 10
_SHOWN = 50
# The size limit for each update shown, since they are stored in the job's record.
_SHOWN_BYTES = 12_000


@jobs.handler(requests.KIND, N_("Importing"))
def _step(repo: Repository, job: Job) -> bool:
    asked = repo.store.get(Import, job.params["import"])
    if asked is None or asked.job != job.id:
        return True  # Its options were changed meanwhile.
    progress = msgspec.convert(job.checkpoint, Progress)
    if not progress.all_read:
        try:
            (_read if asked.subject is Subject.WORKS else _read_roster)(repo, asked, progress)
        except Invalid as error:
            # Not a failed job: the page still needs the columns, to let them be corrected.
            progress.refusal = printable(error.reason)
    elif progress.tally.rows < progress.rows:
        write = _write if asked.subject is Subject.WORKS else _write_roster
        _note(repo, job, progress, write(repo, transfers.requester(repo, job), asked, progress))
    else:
        _make_report(repo, job, asked, progress)
        return True
    job.checkpoint = msgspec.to_builtins(progress)
    job.done = progress.tally.rows if progress.all_read else progress.rows
    job.total = progress.rows if progress.all_read else 0
    return progress.refusal is not None


def _source(repo: Repository, asked: Import, progress: Progress) -> Source:
    def open_bytes() -> IO[bytes]:
        try:
            return repo.files.open(asked.source)
        except MissingFile:
            raise transfers.expired() from None

    return Source(asked.name, open_bytes, asked.options, progress.findings, isolated)


def _key(asked: Import, kind: str, number: int) -> str:
    return transfers.key_of(asked.id, asked.version, f"{kind}-{number}")


def _survey(repo: Repository, asked: Import, progress: Progress) -> Survey:
    if not progress.batches:
        return Survey([asked.name])
    return transfers.load(repo, _key(asked, "survey", progress.batches), Survey)


def _read(repo: Repository, asked: Import, progress: Progress) -> None:
    survey, started = _survey(repo, asked, progress), time.monotonic()
    with registry.open_source(_source(repo, asked, progress)) as opened:
        rows = opened.rows()
        next(islice(rows, survey.rows, survey.rows), None)
        # Read for as long as skipping the earlier rows took, so that total time stays linear.
        now = time.monotonic()
        deadline = now + max(4 * transfers.STEP_SECONDS, min(now - started, 120))
        for batch in survey.batches(repo.store, rows, opened.package):
            if survey.rows > MAX_ROWS:
                raise TooLarge(
                    message(
                        "The file has more than %(limit)s rows. Split it, or use the command line.",
                        limit=MAX_ROWS,
                    )
                )
            transfers.save(repo, _key(asked, "rows", progress.batches), batch)
            progress.batches, progress.rows = progress.batches + 1, survey.rows
            good = (_brief(row.metadata) for row in batch if row.metadata.title and not row.error)
            progress.sample += islice(good, _SAMPLE - len(progress.sample))
            if time.monotonic() > deadline:
                break
        else:
            progress.all_read = True
    transfers.save(repo, _key(asked, "survey", progress.batches), survey)


def _brief(metadata: Metadata) -> Metadata:
    return Metadata(
        type=metadata.type,
        title=shorten(metadata.title, 300),
        creators=metadata.without("contact", "affiliation").creators[:10],
        date=metadata.date,
        journal=shorten(metadata.journal, 100),
        abstract=shorten(metadata.abstract, 200),
    )


def _write(repo: Repository, actor: Actor, asked: Import, progress: Progress) -> list[Line]:
    policy.require(policy.is_staff(actor))
    survey, lines = _survey(repo, asked, progress), list[Line]()
    with registry.open_source(_source(repo, asked, progress)) as opened:
        writer = Writer(
            repo,
            actor,
            asked.options,
            survey,
            progress.findings,
            opened.package,
            dry_run=not asked.confirmed,
            batch=asked.job,
        )
        deadline = time.monotonic() + transfers.STEP_SECONDS
        while progress.batches_done < progress.batches:
            key = _key(asked, "rows", progress.batches_done)
            lines += writer.write(transfers.load(repo, key, list[Row]))
            progress.batches_done += 1
            if time.monotonic() > deadline:
                break
    return lines


def _read_roster(repo: Repository, asked: Import, progress: Progress) -> None:
    entries = read_roster(_source(repo, asked, progress), asked.subject)
    transfers.save(repo, _key(asked, "rows", 0), entries)
    progress.rows, progress.all_read = len(entries), True


def _write_roster(repo: Repository, actor: Actor, asked: Import, progress: Progress) -> list[Line]:
    entries, lines = transfers.load(repo, _key(asked, "rows", 0), list[Entry]), []
    deadline = time.monotonic() + transfers.STEP_SECONDS
    for line in rosters.run(
        repo,
        actor,
        asked.subject,
        entries,
        asked.options,
        dry_run=not asked.confirmed,
        start=progress.tally.rows,
    ):
        lines.append(line)
        if time.monotonic() > deadline:
            break
    return lines


def _note(repo: Repository, job: Job, progress: Progress, lines: list[Line]) -> None:
    for line in lines:
        progress.tally.add(line)
        shown = progress.failures if line.result is Result.FAILED else progress.warnings
        if line.messages and len(shown) < _SHOWN:
            shown.append(replace(line, messages=line.messages[:3], changes=None))
        if line.changes:
            _note_update(progress, line, line.changes.fields)
    transfers.save(repo, requests.report_key(job, progress.report_parts), lines)
    progress.report_parts += 1


def _note_update(progress: Progress, line: Line, fields: list[str]) -> None:
    for name in fields:
        progress.changed_fields[name] = progress.changed_fields.get(name, 0) + 1
    if len(progress.updates) < _SHOWN and len(msgspec.json.encode(line)) < _SHOWN_BYTES:
        progress.updates.append(replace(line, messages=[]))


def _make_report(repo: Repository, job: Job, asked: Import, progress: Progress) -> None:
    translate = translations(asked.language).gettext
    rows = (
        report.cells(line if asked.confirmed else replace(line, publication=""), translate)
        for part in range(progress.report_parts)
        for line in transfers.load(repo, requests.report_key(job, part), list[Line])
    )
    texts = table_writer.csv_lines(chain([report.header(translate)], rows))
    transfers.write_file(
        repo,
        requests.report_key(job),
        table_writer.CSV,
        lambda target: target.writelines(map(str.encode, texts)),
    )
