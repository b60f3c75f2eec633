"""Files to import, and importing them as the command line does."""

import io
import zipfile
from collections import Counter

from repo.domain.accounts import SYSTEM
from repo.domain.imports import Options, Selection
from repo.domain.works.publication import Publication
from repo.formats.reading import registry
from repo.formats.reading.rows import Source
from repo.services.exports.formats import FORMATS, selected
from repo.services.imports import direct
from repo.services.imports.preparing import prepared
from repo.storage.records import Query


def source(data, name="list.csv", **options):
    content = data.encode() if isinstance(data, str) else data
    return Source(name, lambda: io.BytesIO(content), Options(**options))


def read(data, **options):
    """The cleaned rows of a file."""
    with registry.open_source(source(data, **options)) as opened:
        return [prepared(row) for row in opened.rows()]


def run(repo, data, *, actor=SYSTEM, dry_run=False, **options):
    with registry.open_source(source(data, **options)) as opened:
        return list(direct.run(repo, actor, opened, dry_run=dry_run))


def counts(lines):
    return dict(Counter(line.result.value for line in lines))


def said(line):
    return " ".join(map(str, line.messages))


def works(repo):
    return sorted(repo.store.iterate(Query(Publication)), key=lambda each: each.metadata.title)


def exported(repo, name, actor=SYSTEM, **selection):
    target = io.BytesIO()
    FORMATS[name].write(
        repo, lambda: selected(repo, actor, Selection(**selection)), "https://a.example", target
    )
    return target.getvalue()


def zipped(members):
    target = io.BytesIO()
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return target.getvalue()
