import io
import json
import zipfile

import pytest
import requests
from openpyxl import load_workbook

from repo.domain.accounts import Grant, Role
from repo.formats.reading.columns import meaning
from repo.services import accounts, catalog, transfers
from repo.services.files import uploads
from repo.services.works import ingest
from tests.support.campus import page, pdf
from tests.support.imports import read, works

SHEET = "Karya;Penulis;Tahun\nMutu Air;Dewi Contoh;2020\n;Tanpa Judul;2021\nPadi;Budi Uji;20x5\n"


def upload(campus, client, text=SHEET, key="k"):
    file = (io.BytesIO(text.encode()), "daftar.csv")
    sent = client.send("/admin/import", {"file": file, "key": key})
    assert sent.status_code == 303
    campus.run_jobs()
    return sent.location


def choose(campus, client, address, changes):
    """Send the preview's form as it stands, with these changes."""
    (form,) = page(client.get(address)).xpath("//main//form")
    response = client.post(address, data=dict(form.form_values()) | changes)
    campus.run_jobs()
    return response


def results(client, address):
    return [
        int(count)
        for count in page(client.get(address)).xpath("//ul[@class='results']//strong/text()")
    ]


def fetched(client, address):
    """On the Google backend the bucket sends it."""
    response = client.get(address)
    return requests.get(response.location).content if response.location else response.data


@pytest.mark.both_backends
def test_preview_correct_import_and_report(repo, campus, monkeypatch):
    # Every batch in a step of its own, as with a large file.
    monkeypatch.setattr(ingest, "BATCH", 1)
    monkeypatch.setattr(transfers, "STEP_SECONDS", -1000)
    admin = campus.client("admin")
    address = upload(campus, admin)
    assert "No column is headed" in admin.get(address).text
    choose(campus, admin, address, {"column-0": "title", "confirm": "yes"})
    assert results(admin, address) == [2, 0, 0, 1]
    assert "20x5" in admin.get(address).text
    assert works(repo) == []

    (form,) = page(admin.get(address)).xpath("//main//form")
    for _ in range(2):
        data = dict(form.form_values()) | {"confirm": "yes", "approve": "on"}
        assert admin.post(address, data=data).status_code == 303
        campus.run_jobs()
    assert results(admin, address) == [2, 0, 0, 1]
    assert [catalog.entry(repo, each.id).metadata.title for each in works(repo)] == [
        "Mutu Air",
        "Padi",
    ]
    report = fetched(admin, f"{address}/report.csv").decode().splitlines()
    assert report[2] == "3,,,Not imported,It has no title.,,"
    assert report[3].endswith(f"{works(repo)[1].id},")


def test_an_import_is_its_uploaders_and_only_an_admin_publishes(repo, campus):
    operator = campus.client("operator")
    address = upload(campus, operator, "judul\nSatu\n")
    assert upload(campus, operator, "judul\nSatu\n") == address
    assert campus.client("supervisor").get(address).status_code == 404
    assert choose(campus, operator, address, {"confirm": "1", "approve": "on"}).status_code == 403
    assert choose(campus, operator, address, {"type": "book", "version": "0"}).status_code == 409
    assert choose(campus, operator, address, {"encoding": "rot13"}).status_code == 400
    choose(campus, operator, address, {"confirm": "1"})
    assert [each.stage for each in works(repo)] == ["new"]


def test_a_large_file_comes_by_receipt(repo, campus):
    actor, admin = campus.user("admin"), campus.client("admin")
    file = uploads.receive(repo, actor, "a.csv", io.BytesIO(b"judul\nSatu\n"))
    sent = admin.send("/admin/import", {"receipt": uploads.receipt(repo, actor, file)})
    campus.run_jobs()
    assert results(admin, sent.location) == [1, 0, 0, 0]
    assert admin.send("/admin/import", {"receipt": "forged"}).status_code == 400
    assert "Choose a file." in admin.send("/admin/import").text


@pytest.mark.parametrize("language", ["id", "en"])
def test_the_template_has_only_columns_that_are_recognised(campus, language):
    data = campus.client("admin").get(f"/admin/import/template.xlsx?lang={language}").data
    headings = next(load_workbook(io.BytesIO(data)).active.values)
    assert headings[1] == {"id": "judul", "en": "title"}[language]
    assert len({meaning(heading)[0] for heading in headings} - {""}) == len(headings)
    assert read(data) == []


@pytest.mark.both_backends
def test_export_of_a_selection(campus):
    chosen = campus.publish(title="Satu")
    campus.publish(title="Dua")
    admin = campus.client("admin")
    (form,) = page(admin.send("/admin/export", {"selected": f"{chosen.id}:2"})).xpath(
        "//main//form"
    )
    address = admin.post(
        "/admin/export", data=dict(form.form_values()) | {"format": "jsonl"}
    ).location
    assert admin.get(f"{address}/file").status_code == 404
    campus.run_jobs()
    assert json.loads(fetched(admin, f"{address}/file"))["title"] == "Satu"
    assert campus.client("supervisor").get(f"{address}/file").status_code == 404
    for name in ("xlsx", "zip"):
        address = admin.send("/admin/export", {"format": name}).location
        campus.run_jobs()
        assert len(read(fetched(admin, f"{address}/file"))) == 2
    assert admin.send("/admin/export", {"format": "csv", "year": "20x5"}).status_code == 400


@pytest.mark.both_backends
def test_a_backup_from_the_page(campus):
    work = campus.publish(files=[campus.file()])
    admin = campus.client("admin")
    assert admin.get("/admin/backup/file").status_code == 404
    admin.send("/admin/backup")
    campus.run_jobs()
    assert "Works: 1. Files: 1." in admin.get("/admin/backup").text
    archive = zipfile.ZipFile(io.BytesIO(fetched(admin, "/admin/backup/file")))
    sha256 = work.files[0].sha256
    assert archive.read(f"files/originals/{sha256[:2]}/{sha256}") == pdf()


def test_working_files_go_after_a_week(repo, campus, clock):
    admin = campus.client("admin")
    address = upload(campus, admin)
    clock.advance(days=6)
    campus.run_jobs()
    assert list(repo.files.list("transfers/"))
    clock.advance(days=2)
    campus.run_jobs()
    assert list(repo.files.list("transfers/")) == []
    assert campus.client("admin").get(address).status_code == 404


def test_users_from_a_sheet(repo, campus, monkeypatch):
    monkeypatch.setattr(transfers, "STEP_SECONDS", -1)
    admin, file = campus.client("admin"), io.BytesIO(b"akun\na@example.org\nb@example.org\n")
    address = admin.send("/admin/import?subject=users", {"file": (file, "a.csv")}).location
    campus.run_jobs()
    choose(campus, admin, address, {"column-0": "email", "role": "author"})
    choose(campus, admin, address, {"confirm": "yes"})
    assert results(admin, address) == [2, 0, 0, 0]
    assert accounts.find_by_email(repo.store, "b@example.org").grants == [Grant(Role.AUTHOR)]
    assert campus.client("operator").get("/admin/import?subject=users").status_code == 403
