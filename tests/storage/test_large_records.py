"""With records of the largest size, no request or step takes in more than a page's bytes."""

import io
import json
from contextlib import closing

import pytest

from repo.config import Config
from repo.domain.accounts import SYSTEM, Grant, Role
from repo.domain.works.publication import Publication
from repo.formats.reading import registry
from repo.services import accounts
from repo.services.backup.restoring import restore_backup
from repo.services.backup.writing import write_backup
from repo.services.context import Repository
from repo.services.discovery import readiness
from repo.services.imports.survey import Survey
from repo.services.works import publications
from repo.storage.encoding import MAX_BODY_BYTES
from repo.storage.records import MAX_PAGE_BYTES, Query
from tests.support import imports, remote
from tests.support.campus import page
from tests.support.harvest import Harvester, counts
from tests.support.oai import walk

pytestmark = pytest.mark.both_backends
COUNT = 16
BULK = [f"{number} {'x' * 3_980}" for number in range(98)]


@pytest.fixture
def environment(environment):
    return environment | {"LUMBUNG_ALLOW_PRIVATE_HOSTS": "127.0.0.1"}


@pytest.fixture
def reads(repo, monkeypatch):
    """How many bytes each read of the store has brought."""
    sizes = []

    def measured(read):
        def measure(*arguments):
            found = read(*arguments)
            sizes.append(sum(len(each.body) for each in found if each))
            return found

        return measure

    for name in ("_read", "_scan"):
        monkeypatch.setattr(repo.store, name, measured(getattr(repo.store, name)))
    return sizes


def listed(client, path):
    """The works on each page of a list."""
    pages, paths = [], [path]
    while paths:
        shown = page(client.get(paths[0]))
        pages.append(shown.xpath("//li[@class='work']//a/@href"))
        paths = shown.xpath("//a[@rel='next']/@href")
    return [[link.rpartition("/")[2] for link in links] for links in pages]


def test_large_works_are_imported_listed_harvested_and_backed_up(campus, repo, reads, tmp_path):
    campus.units()
    rows = [
        {"local_id": f"K{at}", "title": f"Karya {at}", "unit": "ft", "relations": BULK}
        for at in range(COUNT)
    ]
    text = "\n".join(map(json.dumps, rows))
    with registry.open_source(imports.source(text)) as opened:
        batches = Survey([]).batches(repo.store, opened.rows(), None)
        assert list(map(len, batches)) == [14, 2]
    lines = imports.run(repo, text, approve=True)
    assert imports.counts(lines) == {"added": COUNT}
    ids = sorted(line.publication for line in lines)
    reader = campus.client()

    pages = walk(reader)
    assert sorted(key for each in pages for key in each.ids) == ids
    assert [len(each.ids) for each in pages] == [8, 8]
    recent = listed(reader, "/recent")
    assert [len(each) for each in recent] == [13, 3]
    assert sorted(recent[0] + recent[1]) == ids
    for path in ("/feed.xml", "/feeds/units/ft.xml"):
        assert reader.get(path).text.count("<entry") == 13
    sitemap = reader.get("/sitemap-1-of-1.xml").text
    assert [key for key in ids if f"/p/{key}<" not in sitemap] == []
    for selection in ({}, {"ids": ids}):
        exported = list(map(json.loads, imports.exported(repo, "jsonl", **selection).splitlines()))
        assert [(each["id"], each["relations"]) for each in exported] == [(k, BULK) for k in ids]
    archive = io.BytesIO()
    write_backup(repo, SYSTEM, archive, lambda *_: None)
    campus.run_jobs()
    assert max(readiness.overview(repo, SYSTEM).counts.values()) == COUNT
    assert max(reads) < MAX_PAGE_BYTES + MAX_BODY_BYTES

    with closing(Repository(Config(data=tmp_path / "restored"))) as restored:
        restore_backup(restored, SYSTEM, archive, lambda *_: None)
        assert imports.works(restored) == imports.works(repo)


def test_large_works_are_harvested_and_retired_in_transactions_that_fit(repo, clock):
    harvester, provider = Harvester(repo, clock), remote.Provider(page_size=6, deletions="no")
    provider.put(*range(13), relation=BULK)
    source = harvester.source(provider)
    with closing(harvester.server):
        assert counts(harvester.harvest(source))["added"] == 13
        assert {len(each.metadata.relations) for each in harvester.entries()} == {len(BULK)}
        provider.items = {0: provider.items[0]}
        assert counts(harvester.harvest(source, full=True))["deleted"] == 12
    assert [each.metadata.title for each in repo.store.iterate(Query(Publication))] == ["Judul 0"]


def test_the_queue_of_two_units_skips_nothing_after_a_short_page(campus, repo):
    campus.units()
    rows = [{"title": f"Karya {at}", "unit": "ft", "relations": BULK} for at in range(14)]
    imports.run(repo, "\n".join(map(json.dumps, rows)))
    campus.submit(unit="fp")
    grants = [Grant(Role.SUPERVISOR, unit) for unit in ("ft", "fp")]
    supervisor = accounts.actor_of(repo, accounts.add_user(repo, SYSTEM, "s@example.org", grants))
    first = publications.queue(repo, supervisor, "new")
    second = publications.queue(repo, supervisor, "new", first.next)
    units = [[each.metadata.unit for each in shown.items] for shown in (first, second)]
    assert units == [["ft"] * 13, ["ft", "fp"]]
