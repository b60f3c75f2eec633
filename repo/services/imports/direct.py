"""Importing a file from start to end in this process, as the command line does."""

import tempfile
from collections.abc import Callable, Iterator

import msgspec

from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.imports import Line
from repo.domain.messages import message
from repo.formats.reading.registry import Opened
from repo.formats.reading.rows import Row
from repo.services import activity
from repo.services.context import Repository
from repo.services.imports.survey import Survey
from repo.services.imports.writing import Writer


def run(
    repo: Repository,
    actor: Actor,
    opened: Opened,
    *,
    dry_run: bool = False,
    on_read: Callable[[int], None] = lambda rows: None,
    rows_at_once: int = 0,
) -> Iterator[Line]:
    """Yield each row's result. An unreadable file raises `Invalid` before any row is written."""
    policy.require(policy.is_staff(actor))
    source, sizes = opened.source, []
    survey = Survey([source.name])
    with tempfile.TemporaryFile() as spool:
        for batch in survey.batches(repo.store, opened.rows(), opened.package, rows_at_once):
            sizes.append(spool.write(msgspec.msgpack.encode(batch)))
            on_read(len(batch))
        spool.seek(0)
        writer = Writer(
            repo, actor, source.options, survey, source.findings, opened.package, dry_run
        )
        for size in sizes:
            yield from writer.write(msgspec.msgpack.decode(spool.read(size), type=list[Row]))
    if not dry_run:
        what = message("Imported “%(name)s”: %(rows)s rows", name=source.name, rows=survey.rows)
        repo.store.put(activity.entry(actor, repo.now(), "transfer", what))
