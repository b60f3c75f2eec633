"""Replacing and renaming files: addresses, earlier versions and who learns of them."""

import io
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM
from repo.domain.files import Access, clean_file_name, original_key, renamed
from repo.services import deposit
from repo.services.backup.writing import write_backup
from repo.services.files import file_versions, replacing
from tests.support import imports
from tests.support.campus import page, pdf
from tests.support.editing import public, stored
from tests.support.traces import faults

OLD, NEW = pdf("Salah ketik"), pdf("Sudah diralat")


@pytest.fixture
def work(campus):
    return campus.publish(files=[campus.file(data=OLD, label="Article")])


def press_replace(client, campus, work, data=NEW, name="ralat.pdf"):
    form = {"file": (io.BytesIO(data), name), "version": stored(campus, work).version}
    return client.send(f"/publications/{work.id}/replace/naskah.pdf", form, follow_redirects=True)


def original(client, work, name="naskah.pdf"):
    return client.get(f"/p/{work.id}/{name}?original=1", follow_redirects=True).data


def rename(campus, work, name, who="admin"):
    def alter(content):
        return replace(content, files=[replace(content.files[0], name=name), *content.files[1:]])

    return deposit.update(campus.repo, campus.user(who), work.id, alter)


def earlier(campus, work):
    return [each.sha256 for each in file_versions.of_work(campus.repo.store, work.id).earlier_files]


def edit_form(response, **changed):
    return dict(page(response).get_element_by_id("deposit").form_values()) | changed


@pytest.mark.both_backends
def test_the_address_stays_and_staff_get_the_earlier_version(campus, work):
    reader, staff, old = campus.client(), campus.client("supervisor"), work.files[0]
    before = page(reader.get(f"/p/{work.id}"))
    assert "Corrected on" not in before.text_content()
    shown = press_replace(staff, campus, work)
    assert "“naskah.pdf” was replaced." in shown.text

    [file] = public(campus, work).files
    assert (file.name, file.label, original(reader, work)) == ("naskah.pdf", "Article", NEW)
    after, tag = page(reader.get(f"/p/{work.id}")), "//meta[@name='citation_pdf_url']/@content"
    assert after.xpath(tag) == before.xpath(tag) != []
    assert "Corrected on" in after.text_content()
    assert staff.get(page(shown).xpath("//iframe/@src")[0]).data == NEW

    address = f"/publications/{work.id}/files/{old.sha256}/naskah.pdf"
    assert address in shown.text and staff.get(address).data == OLD
    for who in ("author", "member"):
        assert campus.client(who).get(address).status_code == 404
    assert old.sha256 not in campus.client("author").get(f"/publications/{work.id}").text
    assert old.sha256 not in reader.get(f"/api/v1/publications/{work.id}").text


def test_an_authors_replacement_waits_for_a_supervisor(campus, work, clock):
    reader = campus.client()
    assert "sent for review" in press_replace(campus.client("author"), campus, work).text
    assert (original(reader, work), earlier(campus, work)) == (OLD, [])
    assert "Corrected on" not in reader.get(f"/p/{work.id}").text
    staff = campus.client("supervisor")
    pane = page(staff.get(f"/publications/{work.id}")).xpath("//iframe/@src")[0]
    assert staff.get(pane).data == NEW
    clock.set("2041-03-04T18:00:00+00:00")
    campus.decide(work, "approved")
    assert (original(reader, work), earlier(campus, work)) == (NEW, [work.files[0].sha256])
    assert "Corrected on 5 March 2041" in reader.get(f"/p/{work.id}").text


def test_what_was_corrected_before_it_was_public_is_no_correction(campus):
    work = campus.submit(files=[campus.file(data=OLD)])
    press_replace(campus.client("author"), campus, work)
    campus.decide(work, "approved")
    rename(campus, work, "lain.pdf")
    assert "Corrected on" not in campus.client().get(f"/p/{work.id}").text
    assert earlier(campus, work) == [work.files[0].sha256]


def test_a_drafts_earlier_files_are_not_kept(campus):
    work = campus.draft(files=[campus.file(data=OLD)])
    press_replace(campus.client("author"), campus, work)
    assert stored(campus, work).is_draft and earlier(campus, work) == []


def test_a_refused_replacement_changes_nothing(campus, work):
    client = campus.client("admin")
    assert "is not that of a .pdf" in press_replace(client, campus, work, b"\0\1").text
    assert "already has this content" in press_replace(client, campus, work, OLD).text
    stale = {"file": (io.BytesIO(NEW), "a.pdf"), "version": 0}
    assert client.send(f"/publications/{work.id}/replace/naskah.pdf", stale).status_code == 409
    assert stored(campus, work) == work


def test_another_format_changes_the_extension_and_the_old_address_follows(campus, work):
    press_replace(campus.client("admin"), campus, work, b"Teks biasa", "ralat.txt")
    assert [file.name for file in public(campus, work).files] == ["naskah.txt"]
    assert original(campus.client(), work) == b"Teks biasa"
    assert earlier(campus, work) == [work.files[0].sha256]


@pytest.mark.both_backends
def test_sweep_backup_and_check_know_earlier_bytes(campus, repo, work, clock):
    key = original_key(work.files[0].sha256)
    replacing.replace_file(repo, SYSTEM, work.id, "naskah.pdf", campus.file(data=NEW))
    for _ in range(3):
        campus.run_jobs()
        clock.advance(days=8)
    assert repo.files.read_bytes(key) == OLD
    repo.files.delete(key)
    assert faults(campus) == ["The file “naskah.pdf” is missing."]
    assert write_backup(repo, SYSTEM, io.BytesIO(), lambda *_: None)[1] == [key]


def test_an_import_with_other_bytes_is_a_replacement(campus, repo):
    sheet = "local_id,title,files\nk1,Judul,naskah.pdf\n"
    for data in (OLD, NEW):
        package = imports.zipped({"list.csv": sheet, "naskah.pdf": data})
        imports.run(repo, package, name="paket.zip", approve=True)
    [work] = imports.works(repo)
    assert earlier(campus, work) == [campus.file(data=OLD).sha256]
    assert "Corrected on" in campus.client().get(f"/p/{work.id}").text


def test_the_api_replaces_and_removes(campus):
    closed = campus.file(data=OLD, access=Access.MEMBERS, embargo_until=date(2999, 1, 1))
    work, client = campus.publish(files=[closed], url=""), campus.client()
    path, admin = f"/api/v1/publications/{work.id}/files/naskah.pdf", campus.token("admin")

    def put(headers, to=path):
        return client.put(to, data={"file": (io.BytesIO(NEW), "lain.pdf")}, headers=headers)

    assert put(campus.token("member")).status_code == put(admin, path + "x").status_code == 404
    assert client.put(path, headers=admin).status_code == 400
    assert put(admin).json == put(admin).json
    new = campus.file(data=NEW)
    assert public(campus, work).files == [replace(closed, sha256=new.sha256, size=new.size)]
    assert client.delete(path, headers=admin).status_code == 400  # It has no other file or link.
    deposit.add_file(campus.repo, SYSTEM, work.id, campus.file("dua.pdf"))
    left = client.delete(path, headers=admin).json["files"]
    assert ([file["name"] for file in left], earlier(campus, work)) == (["dua.pdf"], [])
    assert client.delete(path, headers=admin).status_code == 404


@pytest.mark.parametrize(
    ("answer", "files"),
    [("replace", {"naskah.pdf": NEW}), ("keep", {"naskah.pdf": OLD, "naskah (2).pdf": NEW})],
)
def test_the_form_asks_about_a_file_of_the_same_name(campus, work, answer, files):
    client, path = campus.client("admin"), f"/publications/{work.id}/edit"
    asked = client.post(
        path, data=edit_form(client.get(path), upload=(io.BytesIO(NEW), "naskah.pdf"))
    )
    assert (asked.status_code, stored(campus, work)) == (400, work)
    shown = "//ol//fieldset[@data-same-name][not(@hidden)]/@id"
    assert page(asked).xpath(shown) == ["files.1.same_name"]
    # The newcomer does not take the name by standing first.
    raised = client.post(
        path, data=edit_form(asked, action="raise:1", **{"files.1.same_name": answer})
    )
    assert client.post(path, data=edit_form(raised)).status_code == 303
    now = stored(campus, work).files
    assert {file.name: original(client, work, file.name) for file in now} == files
    assert [file.label for file in now if file.name == "naskah.pdf"] == ["Article"]


@pytest.mark.both_backends
def test_every_former_address_leads_to_the_present_one(campus, work):
    client, path, reader = campus.client("admin"), f"/publications/{work.id}/edit", campus.client()
    for typed in ("Bab 1/2", "Akhir.PDF"):
        client.post(path, data=edit_form(client.get(path), **{"files.0.name": typed}))
    for name in ("naskah.pdf", "Bab 1-2.pdf"):
        moved = reader.get(f"/p/{work.id}/{name}")
        assert (moved.status_code, moved.location) == (301, f"/p/{work.id}/Akhir.PDF")
    assert "Corrected on" not in reader.get(f"/p/{work.id}").text
    rename(campus, work, "naskah.pdf")
    assert original(reader, work) == original(reader, work, "Akhir.PDF") == OLD
    campus.decide(work, "held")
    assert reader.get(f"/p/{work.id}/Akhir.PDF").status_code == 404


@pytest.mark.parametrize("access", [Access.MEMBERS, Access.STAFF])
def test_the_old_address_of_a_closed_file_answers_an_outsider_as_before(campus, access):
    work, reader = campus.publish(files=[campus.file(access=access)]), campus.client()
    path = f"/p/{work.id}/naskah.pdf"
    before = reader.get(path)
    rename(campus, work, "rahasia.pdf")
    after = reader.get(path)
    assert (after.status_code, after.location) == (before.status_code, before.location)
    assert "rahasia" not in after.text
    assert campus.client("supervisor").get(path).status_code == 301


def test_a_name_that_was_never_public_leads_nowhere(campus):
    work = campus.submit(files=[campus.file("nama pribadi.pdf")])
    rename(campus, work, "naskah.pdf")
    campus.decide(work, "approved")
    assert campus.client().get(f"/p/{work.id}/nama pribadi.pdf").status_code == 404


def test_a_revision_may_both_replace_and_rename(campus, work):
    author = campus.user("author")
    replacing.replace_file(campus.repo, author, work.id, "naskah.pdf", campus.file(data=NEW))
    rename(campus, work, "akhir.pdf", "author")
    assert original(campus.client(), work) == OLD
    deposit.submit(campus.repo, author, work.id)
    campus.decide(work, "approved")
    assert (original(campus.client(), work), earlier(campus, work)) == (NEW, [work.files[0].sha256])


@given(st.text(max_size=250))
def test_a_typed_name_is_clean_and_keeps_the_extension(typed):
    name = renamed("naskah.pdf", typed)
    assert name == clean_file_name(name) and name.lower().endswith(".pdf")
