"""After an erasure, nothing that is stored holds what was erased, and all else is whole."""

import dataclasses
import io
import json
import os
import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM, User
from repo.domain.activity import Activity
from repo.domain.erasure import BLANK, Erasure
from repo.domain.errors import Conflict, Forbidden, Invalid, NotFound
from repo.domain.files import original_key
from repo.domain.imports import Selection, Subject
from repo.domain.jobs import Job
from repo.domain.record_kinds import all_kinds
from repo.domain.text import shorten
from repo.domain.works.publication import Review
from repo.services import deposit, erasure_traces, jobs
from repo.services.backup import requests as backups
from repo.services.erasure import erasing, job, log_retention
from repo.services.exports import requests as exports
from repo.services.files import derived, replacing, resumable, uploads
from repo.services.imports import requests as import_requests
from repo.services.messaging import mail
from repo.services.works import history
from repo.storage.records import Query
from tests.search import test_search_purge as purge
from tests.support import bulk, imports, oai
from tests.support.campus import page, pdf
from tests.support.duplicates import merge
from tests.support.editing import edit, public, stored
from tests.support.searching import many
from tests.support.traces import faults, places_of

SECRET = "zqnik3201"
ASKING = import_requests.Asking(Subject.WORKS, "en", "key")


def text_file(campus, name, text):
    return campus.file(name, f"Kartu {text}".encode())


def uploaded(campus, name, data):
    return uploads.receive(campus.repo, campus.user("author"), name, io.BytesIO(data))


def log(repo, category):
    found = repo.store.iterate(Query(Activity, Activity.by_filter, ("", category)))
    return [(each.user_name, str(each.what)) for each in found]


def stored_files(repo):
    folders = ("originals/", "derived/text/", "derived/thumbnails/", "derived/stamped/")
    return {file.key for folder in folders for file in repo.files.list(folder)}


def read_everything(campus, work):
    """Have stamps, thumbnails and counts made."""
    for file in stored(campus, work).files:
        for folder in ("p", "thumbnails"):
            campus.client().get(f"/{folder}/{work.id}/{file.name}").close()
    campus.run_jobs()


def test_every_kind_of_record_says_what_an_erasure_takes_from_it():
    erasure_traces.load()
    undeclared = [name for name, kind in all_kinds().items() if kind not in erasure_traces.DECLARED]
    assert undeclared == [], "Declare them as repo/services/erasure_traces.py explains."


@pytest.mark.both_backends
def test_nothing_is_left_of_an_erased_work(campus, repo, mailbox):
    admin, author = campus.user("admin"), campus.user("author")
    other = campus.publish(title="Tetap Ada", files=[campus.file("naskah.pdf")])
    read_everything(campus, other)
    before = stored_files(repo)

    files = [
        uploaded(campus, f"ktp {SECRET}.pdf", pdf(f"NIK {SECRET}")),
        uploaded(campus, "lama.txt", f"versi lama {SECRET}".encode()),
        uploaded(campus, f"dibuang {SECRET}.txt", f"dibuang {SECRET}".encode()),
    ]
    named = {"creators": [{"name": f"Dewi {SECRET}"}], "keywords": [SECRET], "local_id": SECRET}
    content = campus.content(files, title=f"Judul awal {SECRET}", **named)
    work = deposit.create(repo, author, content, submit=True, local_id=SECRET)
    campus.decide(work, "held", f"Hapus NIK {SECRET}")
    edit(campus, author, work, title=f"Judul {SECRET}", submit=True)
    campus.decide(work, "approved")
    read_everything(campus, work)
    replacing.remove_file(repo, admin, work.id, files[2].name)
    replacing.replace_file(repo, admin, work.id, "lama.txt", text_file(campus, "b.txt", SECRET))
    read_everything(campus, work)
    exports.start(repo, admin, "xlsx", Selection(), "", "key")
    row = json.dumps({"id": work.id, "abstract": SECRET}).encode()
    import_requests.upload(repo, admin, "list.jsonl", io.BytesIO(row), ASKING)
    backups.start(repo, admin)
    upload, _ = resumable.begin(repo, author, files[0].name, 100, "http://localhost")
    resumable.add_part(repo, upload, 0, SECRET.encode())
    campus.run_jobs()
    edit(campus, author, work, abstract=f"Revisi {SECRET}", submit=True)  # Its notice waits.
    assert places_of(repo, SECRET) >= {
        *("Publication", "CatalogEntry", "HistoryEntry", "Review", "Notice", "Activity", "Job"),
        *("Upload", "originals", "derived/text", "derived/stamped", "transfers", "uploads"),
    }
    client, mails = campus.client(), len(mailbox.messages)
    harvested_until = oai.ask(client, "Identify").date

    erasing.erase_work(repo, admin, work.id, "Permintaan pemilik data")
    assert client.get(f"/p/{work.id}").status_code == 410
    campus.run_jobs()

    assert places_of(repo, SECRET) == set()
    assert stored_files(repo) == before
    assert faults(campus) == []
    reply = oai.ask(client, "ListRecords", metadataPrefix="oai_dc", **{"from": harvested_until})
    assert [each for each in reply.deleted if work.id in each]
    assert client.get(f"/api/v1/search?q={SECRET}").json["total"] == 0
    assert log(repo, "erasure") == [
        ("admin", f"Erased the work {work.id}: Permintaan pemilik data")
    ]
    assert ("supervisor", f"Approved “{work.id}”") in log(repo, "decision")
    assert ("supervisor", "Approved “Tetap Ada”") in log(repo, "decision")
    assert all("proposed a revision" not in each["Subject"] for each in mailbox.messages[mails:])
    assert stored(campus, other) == other


@pytest.mark.both_backends
def test_an_erased_file_takes_its_earlier_versions_and_leaves_the_work(campus, repo):
    admin, kept = campus.user("admin"), campus.file()
    name = f"ktp {SECRET}.pdf"
    work = campus.publish(files=[kept, uploaded(campus, name, pdf(f"Satu {SECRET}"))])
    read_everything(campus, work)
    second = uploaded(campus, f"lagi {SECRET}.pdf", pdf(f"Dua {SECRET}"))
    replacing.replace_file(repo, admin, work.id, name, second)
    read_everything(campus, work)
    edit(campus, "author", work, abstract="Ringkasan baru", submit=True)
    stamped = public(campus, work).datestamp

    erasing.erase_file(repo, admin, work.id, second.sha256, "KTP")
    assert campus.client().get(f"/p/{work.id}/{name}").status_code == 404
    campus.run_jobs()

    assert places_of(repo, SECRET) == set()
    assert [each.key for each in repo.files.list("originals/")] == [original_key(kept.sha256)]
    assert public(campus, work).files == stored(campus, work).latest.files == [kept]
    assert public(campus, work).datestamp > stamped
    assert stored(campus, work).latest.metadata.abstract == "Ringkasan baru"
    assert b"Mutu Air Sungai" in campus.client().get(f"/p/{work.id}/naskah.pdf").data
    assert "A file was erased" in campus.client(admin).get(f"/publications/{work.id}/history").text
    assert faults(campus) == []


def test_the_search_index_loses_the_terms(campus, repo):
    def marked(name):
        return text_file(campus, f"{name}.txt", purge.MARKS[name])

    many(repo, 30)
    work = campus.publish(title=purge.MARKS["title"])
    thinned = campus.publish(files=[marked("kept"), marked("open")])
    campus.run_jobs()
    erasing.erase_file(repo, SYSTEM, thinned.id, thinned.files[1].sha256, "KTP")
    campus.run_jobs()
    assert purge.traces(repo) == {"title", "kept"}
    erasing.erase_work(repo, SYSTEM, work.id, "KTP")
    campus.run_jobs()
    assert purge.traces(repo) == {"kept"}


def test_an_earlier_version_is_erased_alone(campus, repo):
    admin, faulty = campus.user("admin"), text_file(campus, "a.txt", SECRET)
    work = campus.publish(files=[faulty])
    clean = text_file(campus, "a.txt", "bersih")
    replacing.replace_file(repo, admin, work.id, "a.txt", clean)
    campus.run_jobs()
    first = erasing.erase_file(repo, admin, work.id, faulty.sha256, "NIK")
    campus.run_jobs()
    assert erasing.erase_file(repo, admin, work.id, faulty.sha256, "NIK").id == first.id
    assert places_of(repo, SECRET) == set()
    assert history.content_at(repo.store, stored(campus, work), 1).files == [clean]
    assert "Corrected on" in campus.client().get(f"/p/{work.id}").text
    assert faults(campus) == []


@pytest.mark.parametrize("place", ["only file", "revision", "removed"])
def test_a_file_is_erased_wherever_it_is(campus, repo, place):
    admin, card = campus.user("admin"), text_file(campus, f"{SECRET}.txt", SECRET)
    work = campus.publish(files=[card if place == "only file" else campus.file()], url="")
    if place != "only file":
        deposit.add_file(repo, campus.user("author"), work.id, card)
    if place == "removed":
        deposit.discard(repo, campus.user("author"), work.id)
    erasing.erase_file(repo, admin, work.id, card.sha256, "KTP")
    campus.run_jobs()
    assert places_of(repo, SECRET) == set()
    assert public(campus, work) and stored(campus, work).revision is None


def test_bytes_stay_until_no_work_holds_them(campus, repo):
    admin, shared = campus.user("admin"), text_file(campus, "a.txt", SECRET)
    one, other = (campus.publish(files=[shared]) for _ in range(2))
    replacing.replace_file(repo, admin, other.id, "a.txt", text_file(campus, "a.txt", "baru"))
    assert other.id in campus.client(admin).get(f"/admin/erasures/works/{one.id}").text
    for work, left in [(one, True), (other, False)]:
        erasing.erase_work(repo, admin, work.id, "Salah unggah")
        campus.run_jobs()
        assert bool(places_of(repo, SECRET)) == left
        assert faults(campus) == []


def test_what_was_never_public_leaves_no_tombstone(campus):
    work = campus.submit()
    erasing.erase_work(campus.repo, SYSTEM, work.id, "Salah")
    assert campus.client().get(f"/p/{work.id}").status_code == 404
    assert oai.ask(campus.client(), "ListIdentifiers", metadataPrefix="oai_dc").error


def test_an_imported_work_goes_from_the_row_keys_and_its_id_stays_dead(campus, repo):
    imports.run(
        repo, f"title,author,year\nKartu {SECRET},Dewi,2020\nLain,Budi,2021\n", approve=True
    )
    work = imports.works(repo)[0]
    assert "RowKey" in places_of(repo, SECRET)
    erasing.erase_work(repo, SYSTEM, work.id, "Salah")
    [line] = imports.run(repo, f"id,title\n{work.id},Kembali\n", approve=True)
    assert imports.said(line) == "This work was erased here."
    campus.run_jobs()
    assert places_of(repo, SECRET) == set()
    again = imports.run(repo, "title,author,year\nLain,Budi,2021\n", approve=True)
    assert imports.counts(again) == {"unchanged": 1}


def test_an_import_that_is_confirmed_meanwhile_runs_to_its_end(campus, repo):
    admin, work = campus.user("admin"), campus.draft()
    asked = import_requests.upload(
        repo, admin, "list.csv", io.BytesIO(b"title,year\nBaru,2020\n"), ASKING
    )
    campus.run_jobs()
    erasing.erase_work(repo, admin, work.id, "Salah")
    jobs.rewind(repo, job.KIND)
    import_requests.decide(repo, admin, asked.id, asked.options, asked.version, confirm=True)
    campus.run_jobs()
    assert [each.metadata.title for each in imports.works(repo)] == ["Baru"]
    assert list(repo.files.list("transfers/")) == []


def test_bulk_changes_forget_the_work_and_can_still_be_undone(campus, repo):
    gone, other = campus.publish(title=f"Kartu {SECRET}"), campus.publish()
    client = campus.client("admin")
    campus.run_jobs()
    bulk.changed(campus, client, action="tag", tag="satu")
    bulk.previewed(campus, client, action="tag", tag="dua")
    assert stored(campus, other).metadata.tags == ["satu"]
    erasing.erase_work(repo, SYSTEM, gone.id, "Salah")
    campus.run_jobs()
    assert places_of(repo, SECRET) == set()
    bulk.undone(campus, client)
    assert (stored(campus, other).metadata.tags, stored(campus, gone)) == ([], None)


@pytest.mark.parametrize("whole", [True, False])
def test_a_merged_duplicate_goes_with_its_survivor(campus, repo, whole):
    card, title = text_file(campus, f"{SECRET}.txt", SECRET), f"Kartu {SECRET * whole}"
    survivor, duplicate = campus.publish(), campus.publish(title=title, files=[card])
    edit(campus, "admin", duplicate, access="members")
    merge(campus, duplicate, survivor)
    campus.run_jobs()
    if whole:
        erasing.erase_work(repo, SYSTEM, survivor.id, "Salah")
    else:
        erasing.erase_file(repo, SYSTEM, survivor.id, card.sha256, "KTP")
    campus.run_jobs()
    assert places_of(repo, SECRET) == set()
    assert len(erasing.recent(repo, SYSTEM)[0].items) == 1
    assert faults(campus) == []


def test_unsent_mail_that_quotes_the_title_is_dropped(campus, repo):
    work = campus.publish(title=f"Kartu {SECRET} " + "dan seterusnya " * 20)
    bodies = {"gone": f"Salinan “{shorten(work.metadata.title, 120)}”.", "kept": "Salinan “Kartu”."}

    def send(transaction):
        for key, body in bodies.items():
            later = repo.now() + timedelta(hours=1)
            mail.enqueue(transaction, later, to="a@example.org", subject="", body=body, key=key)

    repo.store.transaction(send)
    erasing.erase_work(repo, SYSTEM, work.id, "Salah")
    campus.run_jobs()
    assert [key for key in bodies if repo.store.get(Job, f"mail:{key}")] == ["kept"]


def test_an_open_form_brings_back_neither_the_work_nor_its_file(campus, repo):
    author, card = campus.user("author"), text_file(campus, "a.txt", SECRET)
    receipt = uploads.receipt(repo, author, card)
    work = deposit.create(repo, author, campus.content([card]), request_key="form")
    erasing.erase_work(repo, SYSTEM, work.id, "Salah")
    campus.run_jobs()
    with pytest.raises(Invalid, match="was erased by an admin"):
        uploads.redeem(repo, author, receipt)
    with pytest.raises(Conflict, match="erased"):
        deposit.create(repo, author, campus.content(), request_key="form")


def test_the_second_look_takes_what_was_being_made_but_no_new_upload(campus, repo, clock):
    files = [text_file(campus, f"{name}.txt", name) for name in ("satu", "dua")]
    work = campus.publish(files=files)
    derived.text(repo, files[0])
    [late] = [
        (each.key, repo.files.read_bytes(each.key)) for each in repo.files.list("derived/text/")
    ]
    erasing.erase_work(repo, SYSTEM, work.id, "Salah")
    campus.run_jobs()
    repo.files.put_bytes(*late)
    again = text_file(campus, "dua.txt", "dua")
    clock.advance(minutes=61)
    campus.run_jobs()
    assert stored_files(repo) == {original_key(again.sha256)}
    assert repo.store.get(Erasure, work.id).due is None


def test_the_job_goes_on_after_a_failure_at_any_step(campus, repo, clock, monkeypatch):
    work = campus.publish(title=SECRET, files=[text_file(campus, "a.txt", SECRET)])
    campus.run_jobs()
    erasing.erase_work(repo, SYSTEM, work.id, "Salah")
    handler, runs = jobs.handlers()[job.KIND], []

    def twice(repo, running):
        """Each step runs once in vain, as if its process died before saving its checkpoint."""
        handler.step(repo, replace(running, checkpoint=dict(running.checkpoint)))
        runs.append(running.done)
        return handler.step(repo, running)

    monkeypatch.setitem(jobs.handlers(), job.KIND, dataclasses.replace(handler, step=twice))
    monkeypatch.setattr(job, "STEP_SECONDS", 0)
    campus.run_jobs()
    assert len(runs) > 15
    assert places_of(repo, SECRET) == set()


def test_what_a_killed_upload_left_half_written_goes(campus, repo):
    work = campus.publish(files=[campus.file()])
    left, growing = (repo.config.data / "files" / ".incomplete" / name for name in "ab")
    for path in (left, growing):
        path.write_text(SECRET)
    os.utime(left, (0, 0))
    erasing.erase_work(repo, SYSTEM, work.id, "Salah")
    campus.run_jobs()
    assert (left.exists(), growing.exists()) == (False, True)


def test_pages_that_were_freed_without_secure_delete_are_wiped(campus, repo):
    work = campus.publish(title=SECRET)
    with closing(sqlite3.connect(repo.config.data / "records.sqlite3")) as connection:
        connection.execute("PRAGMA secure_delete = OFF")
        connection.execute("CREATE TABLE earlier AS SELECT ? AS body", [SECRET * 100_000])
        connection.execute("DROP TABLE earlier")
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    erasing.erase_work(repo, SYSTEM, work.id, "Salah")
    campus.run_jobs()
    assert places_of(repo, SECRET) == set()


@pytest.mark.both_backends
def test_an_erased_account_leaves_its_works_and_decisions(campus, repo, mailbox):
    admin, leaving = campus.user("admin"), campus.user("author", name=SECRET)
    client, token = campus.client(leaving), campus.token(leaving)
    campus.client().send("/sign-in", {"email": leaving.email, "password": "wrong"})
    work = campus.submit(leaving, files=[campus.file()])
    edit(campus, leaving, work, abstract="Ringkasan")
    work = campus.decide(work, "approved")
    campus.run_jobs()
    assert places_of(repo, SECRET) >= {"User", "Login", "Activity", "Notice", "HistoryEntry", "Job"}

    erasing.erase_account(repo, admin, leaving.id, "Permintaan sendiri")
    assert client.get("/publications").status_code == 302
    assert client.get(f"/api/v1/publications/{work.id}/reviews", headers=token).status_code == 401
    campus.run_jobs()

    assert places_of(repo, SECRET) == set()
    assert stored(campus, work) == work
    for path in ("", "/history", "/receipt"):
        assert campus.client(admin).get(f"/publications/{work.id}{path}").status_code == 200
    assert (BLANK, "Submitted “Mutu Air Sungai”") in log(repo, "edit")
    assert faults(campus) == []


@pytest.mark.parametrize(("unsign", "name"), [(False, "supervisor"), (True, BLANK)])
def test_decisions_keep_their_name_unless_the_admin_says_otherwise(campus, repo, unsign, name):
    key = Review.key(campus.publish().id, 1)
    review = repo.store.get(Review, key)
    erasing.erase_account(repo, campus.user("admin"), review.reviewer, "Pensiun", unsign=unsign)
    campus.run_jobs()
    assert repo.store.get(Review, key) == replace(review, reviewer_name=name)


def test_only_an_admin_erases_and_only_with_a_reason(campus, repo):
    work, admin = campus.publish(files=[campus.file()]), campus.user("admin")
    acts = [
        lambda actor, why: erasing.erase_work(repo, actor, work.id, why),
        lambda actor, why: erasing.erase_file(repo, actor, work.id, work.files[0].sha256, why),
        lambda actor, why: erasing.erase_account(repo, actor, work.owner, why),
    ]
    for act in acts:
        for role in ("supervisor", "operator", "author"):
            with pytest.raises(Forbidden):
                act(campus.user(role), "Alasan")
        with pytest.raises(Invalid, match="reason"):
            act(admin, " ")
    with pytest.raises(Invalid, match="your own account"):
        erasing.erase_account(repo, admin, admin.id, "Alasan")
    with pytest.raises(NotFound):
        erasing.erase_file(repo, admin, work.id, "0" * 64, "Alasan")
    assert stored(campus, work) == work and repo.store.get(User, work.owner)


def test_the_page_asks_for_a_confirmation_and_may_be_sent_twice(campus):
    work, client = campus.publish(), campus.client("admin")
    path, form = f"/admin/erasures/works/{work.id}", {"what": "work", "reason": "Ganda"}
    assert path in client.get(f"/publications/{work.id}").text
    assert path not in campus.client("supervisor").get(f"/publications/{work.id}").text
    refused = client.send(path, form)
    assert page(refused).xpath("//input[@name='reason']/@value") == ["Ganda"]
    assert (refused.status_code, stored(campus, work)) == (400, work)
    assert [client.send(path, form | {"confirmed": "on"}).status_code for _ in "12"] == [303, 303]
    assert "Removing traces" in client.get("/admin/erasures").text
    campus.run_jobs()
    assert client.get("/admin/erasures").text.count("Traces removed") == 1


def test_the_api_erases_for_admins_alone(campus):
    work, client = campus.publish(), campus.client()

    def status(role, key=work.id, **options):
        path, headers = f"/api/v1/publications/{key}", campus.token(role) if role else {}
        return client.delete(path, headers=headers, **options).status_code

    body = {"json": {"reason": "KTP"}}
    assert [status(each, **body) for each in (None, "author", "supervisor")] == [401, 403, 403]
    assert [status("admin", data=bad) for bad in ("", "[]", '{"reason": 1}', b"\xff")] == [400] * 4
    assert status("admin", "0" * 12, **body) == 404
    assert [status("admin", **body), status("admin", **body)] == [200, 200]
    assert client.get(f"/api/v1/publications/{work.id}").status_code == 404


@pytest.mark.both_backends
def test_the_log_forgets_addresses_after_the_period(campus, repo, clock):
    def addresses():
        entries = repo.store.iterate(Query(Activity, Activity.by_filter, ("", "sign_in")))
        return [each.address for each in entries]

    campus.client("author")
    clock.advance(days=20)
    client = campus.client("admin")
    campus.run_jobs()
    assert addresses() == ["127.0.0.1"] * 2
    assert client.send("/admin/erasures", {"address_days": "-1", "version": 0}).status_code == 400
    assert client.send("/admin/erasures", {"address_days": "14", "version": 0}).status_code == 303
    campus.run_jobs()
    assert addresses() == ["", "127.0.0.1"]
    clock.advance(days=15)
    campus.run_jobs()
    assert addresses() == ["", ""]
    with pytest.raises(Forbidden):
        log_retention.configure(repo, campus.user("supervisor"), "1", None)
