"""An erasure also reaches what a work or an account has given up."""

import io

from repo.services.accounts import users
from repo.services.erasure import erasing
from repo.services.files import file_versions, replacing, uploads
from tests.support.duplicates import merge
from tests.support.traces import places_of

SECRET = "zqnik3201"


def card(campus, name=f"ktp {SECRET}.txt"):
    return uploads.receive(campus.repo, campus.user("author"), name, io.BytesIO(SECRET.encode()))


def test_a_file_that_was_removed_from_a_merged_duplicate_can_be_erased(campus, repo):
    admin, removed = campus.user("admin"), card(campus)
    survivor, duplicate = campus.publish(), campus.publish(files=[campus.file(), removed])
    replacing.remove_file(repo, admin, duplicate.id, removed.name)
    merge(campus, duplicate, survivor)
    assert removed.name in campus.client(admin).get(f"/admin/erasures/works/{survivor.id}").text
    erasing.erase_file(repo, admin, survivor.id, removed.sha256, "KTP")
    campus.run_jobs()
    assert places_of(repo, SECRET) == set()


def test_a_merge_keeps_the_earlier_versions_of_a_file_that_both_have(campus, repo):
    admin, final = campus.user("admin"), campus.file("a.txt", b"Akhir")
    earlier = [campus.file("a.txt", b"Lama"), card(campus, "a.txt")]
    survivor, duplicate = works = [campus.publish(files=[file]) for file in earlier]
    for work in works:
        replacing.replace_file(repo, admin, work.id, "a.txt", final)
    merge(campus, duplicate, survivor)
    assert file_versions.of_work(repo.store, survivor.id).earlier_files == earlier
    erasing.erase_file(repo, admin, survivor.id, final.sha256, "KTP")
    campus.run_jobs()
    assert places_of(repo, SECRET) == set()


def test_an_accounts_former_address_goes_unless_it_is_anothers_now(campus, repo):
    admin, grants = campus.user("admin"), campus.user("author").grants
    user = users.create(repo, admin, users.UserForm(email="warisan@example.org", grants=grants))
    for email in (f"{SECRET}@example.org", "baru@example.org"):
        users.update(repo, admin, user.id, users.UserForm(email=email, name="Dewi", grants=grants))
    users.create(repo, admin, users.UserForm(email="warisan@example.org", grants=grants))
    erasing.erase_account(repo, admin, user.id, "Permintaan sendiri")
    campus.run_jobs()
    assert places_of(repo, SECRET) == set()
    assert "Activity" in places_of(repo, "warisan@example.org")
