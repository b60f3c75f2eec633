"""`lumbung harvest`, also as a process that is killed."""

import os
import subprocess
import sys
import threading
import time

import pytest
from click.testing import CliRunner
from msgspec.structs import replace

from repo.cli import main
from repo.config import Config
from repo.domain.accounts import SYSTEM
from repo.domain.catalog import CatalogEntry, PendingChange
from repo.domain.harvest.directory import Shelf
from repo.domain.works.publication import Content, Publication
from repo.services import catalog
from repo.services.context import Repository
from repo.services.works import ingest
from repo.storage.records import Query
from tests.support.remote import Answer, Provider, error, listing, record
from tests.support.shared import ROOT


@pytest.fixture
def harvest(environment):
    return lambda *arguments: CliRunner().invoke(main, ["harvest", *arguments], env=environment)


@pytest.mark.both_backends
def test_it_publishes_and_then_asks_only_for_changes(harvest, harvester):
    provider = Provider()
    provider.put(1, 2, sets=["a"], stamp="2024-03-01T00:00:00Z")
    provider.put(3)
    server = harvester.serve(provider)
    first = harvest(f"{server.url}/oai", "--set", "a", "--from", "2024", "--until", "2024-03")
    assert (first.exit_code, "Added: 2." in first.stdout) == (0, True)
    assert (server.lists()[0]["from"], server.lists()[0]["until"]) == ("2024-01-01", "2024-03-31")
    assert "Added: 1." in harvest(f"{server.url}/oai/").stdout
    assert "Unchanged: 0." in harvest(f"{server.url}/oai?verb=Identify").stdout
    assert len(harvester.titles()) == 3


def test_it_fails_when_the_run_does(harvest, harvester):
    provider = Provider()
    provider.meddle = lambda arguments: error("badArgument")
    url = harvester.serve(provider).url
    result = harvest(url)
    assert result.exit_code == 1 and "did not complete" in result.stderr
    assert "badArgument" in result.stderr
    assert "--from" in harvest(url, "--from", "kemarin").stderr


def test_a_killed_write_does_not_hold_up_the_directory(harvest, harvester, repo):
    provider = Provider()
    provider.put(1)
    repo.store.put(PendingChange(id="killed", started=repo.now()))
    assert harvest(harvester.serve(provider).url).exit_code == 0
    assert repo.store.first(Query(Shelf)).count == 1
    assert catalog.horizon(repo) == repo.store.get(PendingChange, "killed").started


def test_a_server_that_only_lists_records(harvest, harvester):
    def respond(request):
        listed = request.arguments["verb"] == "ListRecords"
        return listing([record(1)]) if listed else Answer("", 404)

    assert "Added: 1." in harvest(harvester.serve(respond).url + "/api").stdout


def test_it_refuses_a_private_host_that_is_not_named(harvester, tmp_path):
    server = harvester.serve(Provider())
    result = CliRunner().invoke(main, ["harvest", server.url], env={"LUMBUNG_DATA": str(tmp_path)})
    assert result.exit_code == 1 and "LUMBUNG_ALLOW_PRIVATE_HOSTS" in result.stderr
    assert server.requests == []


def test_one_lumbung_copies_another_through_edits_withdrawals_and_a_kill(
    harvester, campus, repo, app, tmp_path
):
    def publish(numbers, word):
        batch = [ingest.Incoming(f"{n:012}", content(n, word)) for n in numbers]
        catalog.write(repo, lambda change: ingest.store(change, SYSTEM, batch, approve=True))

    def content(number, word):
        metadata = campus.content(
            title=f"{word} <air> & sungai {number}",
            other_titles=[{"text": f"River water {number}", "language": "en"}],
            abstract="Baris satu.\n\nBaris dua.",
            creators=[{"name": "Contoh, Dewi"}, {"name": "Sukarno"}],
            keywords=["air, tanah, udara"],
            language="id",
            doi=f"10.1234/{number}",
            journal="Jurnal Contoh",
            volume="5",
            issue="2",
            pages="11-20",
            issn="1234-5679",
            references=["10.1234/lain"],
            url="",
        ).metadata
        return Content(metadata)

    def withdraw(*numbers):
        for each in repo.store.get_many(Publication, [f"{n:012}" for n in numbers]):
            campus.decide(each, "rejected")

    def works(repository):
        entries = repository.store.iterate(Query(CatalogEntry))
        live = [replace(each.metadata, url="") for each in entries if not each.deleted]
        return sorted(live, key=lambda each: each.doi)

    def relay(request):
        if len(server.lists()) == 10 and not reached.is_set():
            reached.set()
            killed.wait(30)
        return Answer(app.test_client().get("/oai", query_string=request.arguments).data)

    publish(range(500), "Mutu"), publish(range(500, 1000), "Mutu")
    reached, killed, server = threading.Event(), threading.Event(), harvester.serve(relay)
    settings = {"LUMBUNG_DATA": str(tmp_path / "copy"), "LUMBUNG_ALLOW_PRIVATE_HOSTS": "127.0.0.1"}
    command = [sys.executable, "-m", "repo", "harvest", f"{server.url}/oai"]
    options = {"env": os.environ | settings, "cwd": ROOT}
    with subprocess.Popen(command, **options) as first:
        reached.wait(60)
        copy, deadline = Repository(Config.from_environment(settings)), time.monotonic() + 25
        while not works(copy) and time.monotonic() < deadline:  # the writer lags the reader
            time.sleep(0.05)
        first.kill()
    killed.set()
    assert 0 < len(works(copy)) < 1000
    publish([3, 950, 1000], "Diubah"), withdraw(4, 951)
    subprocess.run(command, check=True, **options)
    assert works(copy) == works(repo) and len(works(copy)) == 999
    assert sum("metadataPrefix" in each and "from" not in each for each in server.lists()) == 1
    campus.decide(campus.decide(repo.store.get(Publication, f"{4:012}"), "new"), "approved")
    publish([5], "Diubah"), withdraw(6)
    subprocess.run(command, check=True, **options)
    assert works(copy) == works(repo)
    copy.close()
