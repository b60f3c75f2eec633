"""Google's backup holds the database alone. Here the emulator's records are put back under a bucket
that has moved on, and the manual's steps are followed."""

import io
import re
import shlex
from contextlib import closing

import pytest
from click.testing import CliRunner

from repo.app import create_app
from repo.cli import main
from repo.config import Config
from repo.domain.accounts import ANONYMOUS
from repo.domain.files import original_key
from repo.domain.record_kinds import all_kinds
from repo.services import deposit
from repo.services.context import Repository
from repo.services.files import verification
from repo.storage.records import Query
from tests.cloud.test_deploy import manual
from tests.support.campus import pdf
from tests.support.shared import ROOT


@pytest.fixture
def backend():
    return "google"


@pytest.fixture
def environment(environment):
    return environment | {"LUMBUNG_BASE_URL": "http://localhost"}


def records(repo):
    return {kind: list(repo.store.iterate(Query(kind))) for kind in all_kinds().values()}


def put_back(repo, backup):
    for kind, present in records(repo).items():
        if present:
            repo.store.delete(kind, *(each.id for each in present))
        if backup[kind]:
            repo.store.put(*backup[kind])


@pytest.mark.google
def test_a_site_works_again_on_yesterdays_database(campus, repo, environment):
    kept = campus.publish(title="Sungai Kemarin", files=[campus.file()])
    campus.run_jobs()
    backup = records(repo)
    changed = campus.content(title="Sungai Keliru", files=kept.files)
    deposit.edit(repo, campus.user("admin"), kept.id, changed)
    lost = campus.publish(title="Sungai Baru", files=[campus.file("baru.pdf", pdf("Baru"))])
    campus.run_jobs()
    harvested = repo.now()
    put_back(repo, backup)

    recovered = CliRunner(env=environment).invoke(main, ["recover"])
    assert re.findall(r"originals/\S+", recovered.stdout) == [original_key(lost.files[0].sha256)]
    assert "Faults: 0" in CliRunner(env=environment).invoke(main, ["check"]).stdout
    assert len(list(repo.files.list("derived/stamped/"))) == 1
    with closing(Repository(Config.from_environment(environment))) as restarted:
        client = create_app(restarted).test_client()
        hits = client.get("/api/v1/search?q=sungai").json["hits"]
        assert [hit["title"] for hit in hits] == ["Sungai Kemarin"]
        data = client.get(f"/p/{kept.id}/naskah.pdf").data
        found = verification.inspect(restarted, ANONYMOUS, io.BytesIO(data))
        assert (found.verdict, found.remark, b"Keliru" in data) == ("issued", "", False)
        assert client.get(f"/p/{lost.id}").status_code == 404
        assert restarted.store.get(all_kinds()["CatalogEntry"], kept.id).datestamp > harvested


def test_the_manuals_commands_and_flags_are_in_the_sdks_help():
    text = (ROOT / "docs/running/backup.md").read_text().replace("\\\n", "")
    lines = [shlex.split(line, comments=True) for line in re.findall(r"(?m)^gcloud (.*)", text)]
    assert any("restore" in line for line in lines)
    for line in lines:
        command = " ".join(word for word in line if word.isalpha() and word.islower())
        for flag in re.findall(r"--[\w-]+", " ".join(line)):
            assert flag in manual(command) + manual(""), f"{command} {flag}"
