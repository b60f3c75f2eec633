"""A harvester that sends its last responseDate as `from` misses nothing."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from datetime import date
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule
from msgspec.structs import replace

from repo.config import Config
from repo.domain.catalog import CatalogEntry, PendingChange
from repo.domain.errors import Conflict, Unavailable
from repo.domain.identifiers import new_id
from repo.domain.works.publication import Publication, Status
from repo.services import catalog, context, deposit, jobs, oai
from repo.services.catalog import refreshing
from repo.services.context import Repository
from repo.services.jobs import job_runner
from repo.storage.records import Query
from tests.support.campus import Campus, Clock
from tests.support.oai import Reply, ask, identifier


class Harvester:
    """Keeps titles by id. It goes on from the responseDate of the *last* page, the harder case."""

    def __init__(self, repo):
        self.repo, self.copy, self.since, self.token = repo, {}, None, None

    def fetch_page(self):
        arguments = {"resumptionToken": self.token} if self.token else {"metadataPrefix": "oai_dc"}
        if self.since and not self.token:
            arguments["from"] = self.since
        pairs = [("verb", "ListRecords"), *arguments.items()]
        reply = Reply(oai.respond(self.repo, pairs, "http://localhost"), validate=False)
        assert reply.error in (None, "noRecordsMatch")
        titles = iter(reply.texts("dc:title"))
        for each in reply.ids:
            if each in reply.deleted:
                self.copy.pop(each, None)
            else:
                self.copy[each] = next(titles)
        self.token = reply.token
        self.since = self.since if self.token else reply.date

    def finish_list(self):
        self.fetch_page()
        while self.token:
            self.fetch_page()


class Harvesting(RuleBasedStateMachine):
    """`public` is the model: the title that each approved work should show."""

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.clock = Clock()
        self.clock.freeze("2025-01-01T00:00:00Z")
        self.repo = Repository(Config(data=Path(self.folder.name)), self.clock)
        self.campus = Campus(self.repo)
        self.campus.configure(oai_page_size=2)
        self.harvester = Harvester(self.repo)
        self.works, self.public, self.latest, self.edits = [], {}, {}, 0
        self.slow = None

    def title(self):
        self.edits += 1
        return f"Judul {self.edits}"

    def pick(self, index):
        return self.works[index % len(self.works)]

    @initialize(count=st.integers(1, 5))
    def start(self, count):
        for index in range(count):
            self.submit()
            self.decide(index, Status.APPROVED)

    @rule()
    def submit(self):
        work = self.campus.submit(title=self.title())
        self.works.append(work)
        self.latest[work.id] = work.metadata.title

    @rule(index=st.integers(0, 9), status=st.sampled_from(Status))
    def decide(self, index, status):
        work = self.pick(index)
        with suppress(Conflict):
            self.campus.decide(work, status, note=self.title())
            self.public.pop(work.id, None)
            if status is Status.APPROVED:
                self.public[work.id] = self.latest[work.id]

    @rule(index=st.integers(0, 9))
    def edit(self, index):
        work, title = self.pick(index), self.title()
        with suppress(Conflict):
            deposit.edit(
                self.repo,
                self.campus.user("author"),
                work.id,
                self.campus.content(title=title),
                submit=True,
            )
            self.latest[work.id] = title

    @precondition(lambda self: self.slow is None)
    @rule()
    def stamp_a_slow_approval(self):
        """As far as a writer gets before its commit: announced and stamped, but not visible."""
        self.slow = PendingChange(id=new_id(), started=self.clock())
        self.repo.store.put(self.slow)

    @precondition(lambda self: self.slow is not None)
    @rule()
    def commit_the_slow_approval(self):
        now, self.clock.offset = self.clock.offset, self.slow.started - self.clock.frozen
        work = self.campus.publish(title=self.title())
        self.clock.offset, self.public[work.id] = now, work.metadata.title
        self.repo.store.delete(PendingChange, self.slow.id)
        self.slow = None

    @rule(seconds=st.sampled_from([0.001, 0.6, 1, 3]))
    def wait(self, seconds):
        if self.slow and self.clock() - self.slow.started > catalog.WRITE_DEADLINE:
            self.commit_the_slow_approval()
        self.clock.advance(seconds=seconds)

    @rule()
    def harvest_one_page(self):
        self.harvester.fetch_page()

    @rule()
    def catch_up(self):
        if self.harvester.token:
            self.harvester.finish_list()
        self.harvester.finish_list()
        assert self.harvester.copy == self.public

    def teardown(self):
        try:
            if self.slow:
                self.commit_the_slow_approval()
            self.catch_up()
            approved = [
                each
                for each in self.repo.store.iterate(Query(Publication))
                if each.status == "approved"
            ]
            assert {each.id: each.metadata.title for each in approved} == self.public
        finally:
            self.repo.close()
            self.folder.cleanup()


TestHarvesting = Harvesting.TestCase
TestHarvesting.settings = settings(max_examples=40, stateful_step_count=30)


@pytest.mark.both_backends
def test_a_harvest_between_stamp_and_commit_misses_nothing(campus, repo, clock, monkeypatch):
    waiting, harvester, save = campus.submit(), Harvester(repo), catalog.Change.save
    campus.user("supervisor")

    def save_slowly(change, *publications):
        save(change, *publications)
        clock.advance(seconds=5)
        with ThreadPoolExecutor(1) as other_thread:
            other_thread.submit(harvester.finish_list).result()

    monkeypatch.setattr(catalog.Change, "save", save_slowly)
    campus.decide(waiting, "approved")
    assert harvester.copy == {}
    harvester.finish_list()
    assert list(harvester.copy) == [waiting.id]


def test_a_late_commit_behind_a_lists_position_comes_in_the_next_harvest():
    machine = Harvesting()
    machine.stamp_a_slow_approval()
    machine.wait(3)
    machine.start(3)
    machine.harvest_one_page()
    machine.commit_the_slow_approval()
    machine.harvester.finish_list()
    assert len(machine.harvester.copy) == 3
    machine.teardown()


def test_a_write_that_outlasts_its_announcement_gives_up(campus, repo, clock):
    waiting = campus.submit()

    def too_slow(change):
        change.save(replace(waiting, status=Status.APPROVED))
        clock.advance(minutes=2)

    with pytest.raises(Unavailable):
        catalog.write(repo, too_slow)
    assert catalog.entry(repo, waiting.id) is None


@pytest.mark.both_backends
def test_an_embargo_ends_by_itself_at_midnight_in_the_sites_zone(campus, clock):
    clock.set("2025-06-30T16:58:00Z")
    publication = campus.publish(files=[campus.file(embargo_until=date(2025, 7, 1))])
    client, address = campus.client(), f"/p/{publication.id}/naskah.pdf"
    campus.run_jobs()
    clock.advance(minutes=1)
    before = ask(client, "ListRecords")
    assert before.texts("dc:rights") == ["info:eu-repo/semantics/embargoedAccess"]
    assert client.get(address).status_code == 403
    clock.advance(minutes=1)
    assert client.get(address, follow_redirects=True).data.startswith(b"%PDF")
    campus.run_jobs()
    after = ask(client, "ListRecords", from_=before.date, set="openaire")
    assert after.texts("dc:rights") == ["info:eu-repo/semantics/openAccess"]
    assert after.texts("dc:relation") == [f"http://localhost{address}"]
    assert after.texts("oai:datestamp") >= ["2025-06-30T17:00:00Z"]


def test_a_renamed_unit_moves_its_own_works_only_and_keeps_its_set(campus, repo, clock):
    campus.units()
    moved, _ = campus.publish(unit="informatika"), campus.publish(unit="fp")
    clock.advance(minutes=1)
    client = campus.client()
    since = ask(client, "Identify").date
    tree = repo.units()
    tree.units["ft"].name = "Fakultas Rekayasa"
    repo.store.put(tree)
    jobs.start(repo, refreshing.REFRESH)
    campus.run_jobs()
    assert ask(client, "ListIdentifiers", from_=since).ids == [moved.id]
    assert ask(client, "ListSets").all("//oai:set[oai:setSpec='unit:ft']/oai:setName/text()") == [
        "Fakultas Rekayasa"
    ]


def test_a_setting_that_changes_served_metadata_moves_datestamps_once(
    campus, repo, clock, monkeypatch
):
    monkeypatch.setattr(refreshing, "SITE_CACHE_SECONDS", 0)
    thesis = campus.publish(type="bachelor_thesis")
    stamps = []
    for settings_changed in ({"tagline": "Baru"}, {"institution": "Universitas Contoh"}, {}):
        clock.advance(minutes=1)
        campus.configure(**settings_changed)
        campus.run_jobs()
        stamps.append(repo.store.get(CatalogEntry, thesis.id).datestamp)
    assert thesis.approved == stamps[0] < stamps[1] == stamps[2]
    record = ask(campus.client(), "GetRecord", identifier=identifier(thesis))
    assert record.texts("dc:publisher") == ["Universitas Contoh"]


def test_settings_that_a_process_remembers_do_not_start_a_restamp(campus, repo, clock, monkeypatch):
    monkeypatch.setattr(context, "SITE_CACHE_SECONDS", 600)
    with closing(context.Repository(repo.config, clock)) as other:
        other.site()
        campus.publish()  # the first entry stores the repository id among the settings
        assert "catalog.restamp" not in {job.kind for job in job_runner.run_pending(other)}
