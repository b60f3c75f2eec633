"""`lumbung doctor`, with each part working and broken."""

import re
import shutil

import pytest
from click.testing import CliRunner

from repo.cli import main
from repo.domain.accounts import SYSTEM
from repo.services import jobs
from repo.services.monitoring import doctor
from repo.services.monitoring.doctor import Probe
from repo.storage.records import Query
from tests.support.cloud import failing
from tests.support.google import free_port
from tests.support.mail import Mailbox


def run(environment, *options):
    """The exit code, each part's outcome, and all that was printed."""
    result = CliRunner().invoke(main, ["doctor", *options], env=environment, catch_exceptions=False)
    lines = re.findall(r"(?m)^(ok|failed|skipped) +(.{16})", result.output)
    return result.exit_code, {name.strip(): outcome for outcome, name in lines}, result.output


def failed(repo):
    return {each.name: each for each in doctor.examine(repo, SYSTEM) if each.outcome == "failed"}


@pytest.mark.both_backends
def test_a_sound_installation_passes_and_nothing_is_left(environment, repo, live_url, mailbox):
    code, outcomes, _ = run(environment | {"LUMBUNG_BASE_URL": live_url})
    own = {"direct upload", "signed download"} if repo.config.backend == "google" else {"disk"}
    passed = {name for name, outcome in outcomes.items() if outcome == "ok"}
    assert (code, passed) == (
        0,
        {"records", "files", "signing key", "jobs", "mail", "OAI-PMH"} | own,
    )
    assert repo.store.first(Query(Probe)) is None
    assert (list(repo.files.list("doctor/")), mailbox.messages) == ([], [])


def test_each_fault_of_a_server_comes_with_its_remedy(environment, repo, clock, monkeypatch):
    with Mailbox() as gone:
        gone.serve(repo)
    clock.advance(hours=-3)
    jobs.start(repo, "tidy")
    nearly_full = shutil.disk_usage(".")._replace(free=5 * 1024 * 1024)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: nearly_full)
    code, outcomes, said = run(
        environment | {"LUMBUNG_BASE_URL": f"http://127.0.0.1:{free_port()}"}
    )
    faults = [name for name, outcome in outcomes.items() if outcome == "failed"]
    assert (code, faults) == (1, ["disk", "jobs", "mail", "OAI-PMH"])
    for advice in ("Only 5 MB", "lumbung jobs run", "Check the mail server", "must be running"):
        assert advice in said


def test_a_site_examines_itself_only_for_an_admin(campus, live_url):
    def ask(role):
        token = role and campus.token(role)["Authorization"].removeprefix("Bearer ")
        return run({"LUMBUNG_TOKEN": token}, "--site", live_url)

    code, outcomes, _ = ask("admin")
    assert (code, outcomes["records"], outcomes["OAI-PMH"]) == (0, "ok", "ok")
    for role in ("supervisor", ""):
        code, outcomes, said = ask(role)
        assert (code, outcomes) == (1, {"site": "failed", "OAI-PMH": "ok"})
        assert "LUMBUNG_TOKEN" in said


@pytest.mark.google
class TestOnAppEngine:
    @pytest.fixture
    def environment(self, app_engine):
        return app_engine

    @pytest.mark.parametrize(
        ("part", "fault", "finding", "role"),
        [
            ("datastore", "PERMISSION_DENIED", "records", "roles/datastore.user"),
            ("bucket", 403, "files", "roles/storage.objectAdmin"),
            ("queue", "PERMISSION_DENIED", "queue", "roles/cloudtasks.enqueuer"),
        ],
    )
    def test_a_missing_role_is_named(self, repo, request, part, fault, finding, role):
        with failing(request.getfixturevalue(part), fault):
            found = failed(repo)
        assert "made to fail" in found[finding].detail
        assert role in found[finding].remedy
        assert [name for name in found if "mail server" in found[name].remedy] == []
        assert failed(repo) == {}
