"""What a deleted draft leaves behind can still be erased."""

import io

from repo.domain.accounts import SYSTEM
from repo.services import deposit
from repo.services.erasure import erasing
from repo.services.files import replacing, uploads
from tests.support.campus import page
from tests.support.editing import stored
from tests.support.traces import faults, places_of

SECRET = "zqnik3201"


def card(campus):
    name = f"ktp {SECRET}.txt"
    return uploads.receive(campus.repo, campus.user("author"), name, io.BytesIO(SECRET.encode()))


def test_a_deleted_draft_is_erased_from_its_line_in_the_log(campus, repo):
    author, client, removed = campus.user("author"), campus.client("admin"), card(campus)
    shared = campus.file()
    other = campus.publish(files=[shared])
    draft = campus.draft(title=f"Kartu {SECRET}", files=[shared, removed])
    replacing.remove_file(repo, author, draft.id, removed.name)
    deposit.discard(repo, author, draft.id)
    assert places_of(repo, SECRET) >= {"Activity", "originals"}

    def links():
        return page(client.get("/admin/activity")).xpath("//a[.='Erase its traces']/@href")

    [path] = links()
    linked = page(client.get("/admin/activity")).xpath("//td/a/@href")
    assert set(linked) == {f"/publications/{other.id}"}
    assert campus.client("supervisor").get(path).status_code == 403
    assert page(client.get(path)).xpath("//input[@name='what']/@value") == ["work"]
    form = {"what": "work", "reason": "KTP", "confirmed": "on"}
    assert [client.send(path, form).status_code for _ in "12"] == [303, 303]
    campus.run_jobs()
    assert (places_of(repo, SECRET), links()) == (set(), [])
    assert (stored(campus, other), faults(campus)) == (other, [])


def test_a_work_under_a_deleted_drafts_id_is_erased_as_a_work(campus, repo):
    author = campus.user("author")
    draft = deposit.create(repo, author, campus.content([card(campus)]), request_key="form")
    deposit.discard(repo, author, draft.id)
    again = deposit.create(repo, author, campus.content(title=SECRET), request_key="form")
    erasing.erase_work(repo, SYSTEM, again.id, "Salah")
    campus.run_jobs()
    assert (again.id, stored(campus, again)) == (draft.id, None)
