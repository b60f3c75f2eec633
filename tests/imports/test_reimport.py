"""An export that is edited and imported again changes the edited cells, and nothing else."""

import csv
import io
import json

import pytest
from msgspec.structs import replace

from repo.domain.works.metadata import Agent
from repo.services.imports import requests
from tests.support import imports
from tests.support.campus import page
from tests.support.editing import edit, stored

pytestmark = pytest.mark.both_backends


def sheet(exported, columns=None, **cells):
    rows = list(csv.DictReader(io.StringIO(exported.decode("utf-8-sig"))))
    written = io.StringIO()
    writer = csv.DictWriter(written, columns or list(rows[0]), extrasaction="ignore")
    writer.writeheader()
    writer.writerows(row | cells for row in rows)
    return written.getvalue()


@pytest.fixture
def work(campus, repo):
    """With values that the readers of today would store otherwise."""
    made = campus.publish(files=[campus.file()], url="https://doi.org/10.1234/jurnal.v1")
    old = {"title": "Emisi CO<sub>2</sub>", "creators": [Agent("Dewi Contoh dkk.")], "doi": ""}
    made.content = replace(made.content, metadata=replace(made.metadata, **old))
    repo.store.put(made)
    return made


@pytest.mark.parametrize("columns", [None, ["id", "title", "journal"], ["id", "journal"]])
def test_an_untouched_cell_changes_nothing(campus, repo, work, columns):
    exported = imports.exported(repo, "csv")
    (line,) = imports.run(repo, sheet(exported, columns), approve=True)
    assert (line.result, line.messages) == ("unchanged", [])
    (line,) = imports.run(repo, sheet(exported, columns, journal="Baru"), approve=True)
    assert line.changes.fields == ["journal"]
    assert stored(campus, work).metadata == replace(work.metadata, journal="Baru")


@pytest.mark.parametrize("name", ["jsonl", "xlsx"])
def test_nor_in_another_format(repo, work, name):
    (line,) = imports.run(repo, imports.exported(repo, name), name=f"a.{name}", approve=True)
    assert line.result == "unchanged"


def test_a_cell_corrected_to_what_the_reader_would_make_of_it_counts(campus, repo, work):
    imports.run(repo, sheet(imports.exported(repo, "csv"), creators="Dewi Contoh"), approve=True)
    assert stored(campus, work).metadata.creators == [Agent("Dewi Contoh")]


def test_an_old_export_undoes_nobodys_later_change(campus, repo, work):
    exported, record = imports.exported(repo, "csv"), imports.exported(repo, "jsonl")
    edit(campus, "supervisor", work, date="2020", access="members")
    imports.run(repo, sheet(exported, volume="7"), name="rekan.csv", approve=True)
    for journal in ("Pertama", "Kedua"):
        imports.run(repo, sheet(exported, journal=journal), name="saya.csv", approve=True)
    imports.run(repo, json.dumps(json.loads(record) | {"issue": "2"}), approve=True)
    (line,) = imports.run(repo, sheet(exported, date="1999"), name="lain.csv", approve=True)
    assert "left as they are: date" in imports.said(line)
    now = stored(campus, work)
    wanted = {"date": "2020", "volume": "7", "journal": "Kedua", "issue": "2"}
    assert (now.metadata, now.files[0].access) == (replace(work.metadata, **wanted), "members")


def test_the_preview_and_its_report_show_each_field(campus, repo, work):
    data = sheet(imports.exported(repo, "csv"), date="2021").encode()
    admin = campus.client("admin")
    path = admin.send("/admin/import", {"file": (io.BytesIO(data), "ralat.csv")}).location
    campus.run_jobs()
    shown = page(admin.get(path))
    assert "2024" in "".join(shown.xpath("//del/text()")) and shown.xpath("//ins/text()") == [
        "2021"
    ]
    report = requests.report(repo, campus.user("admin"), path.rpartition("/")[2])
    assert "Date of publication: 2024-03 → 2021" in repo.files.read_bytes(report.key).decode()
    assert stored(campus, work) == work
    admin.send(path, {"confirm": "on", "version": 1, "approve": "on"})
    campus.run_jobs()
    assert page(admin.get(path)).xpath("//a[.='Undo this import']")
