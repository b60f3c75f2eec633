import hashlib
import random

import pytest

from repo.services.works import publications

pytestmark = [pytest.mark.browser, pytest.mark.both_backends]
MEGABYTE = 1024 * 1024


def test_an_upload_goes_on_after_a_broken_connection_and_a_reload(campus, open_tab, tmp_path):
    film = tmp_path / "kuliah.mp4"
    film.write_bytes(b"\x00\x00\x00\x18ftypmp42" + random.Random(1).randbytes(14 * MEGABYTE))
    tab, starts, broken = open_tab(campus.user("author")), [], [True]

    def connection(route):
        span = route.request.headers.get("content-range", "bytes *")
        if "*" not in span and len(starts) >= 2 and broken[0]:
            return route.abort()
        if "*" not in span:
            starts.append(int(span.split()[1].split("-")[0]) // MEGABYTE)
        return route.continue_()

    tab.route("**/upload*/**", connection)
    tab.on("dialog", lambda dialog: dialog.accept())
    tab.goto("/deposit")
    tab.set_input_files("#upload", film)
    tab.wait_for_selector("text=Waiting for the connection")
    assert 0.5 < tab.locator("#transfers progress").evaluate("bar => bar.value") < 0.9
    tab.reload()
    broken[0] = False
    tab.fill("#title", "Rekaman Kuliah")
    tab.set_input_files("#upload", film)
    tab.click("text=Save without submitting")
    tab.wait_for_selector("text=Draft saved")
    assert starts == [0, 4, 8, 12]
    (file,) = publications.mine(campus.repo, campus.user("author")).items[0].files
    returned = tab.request.get(tab.get_attribute(".files a", "href")).body()
    assert file.sha256 == hashlib.sha256(returned).hexdigest()
    assert returned == film.read_bytes()


def test_a_refused_file_holds_the_form_back_until_it_is_given_up(campus, open_tab):
    draft = campus.draft(files=[campus.file("pindaian.pdf")])
    tab = open_tab(campus.user("author"))
    tab.goto(f"/publications/{draft.id}/edit")
    for name, content in [("BAB II.pdf", b"<html></html>"), ("Skripsi Ani.txt", b"isi")]:
        tab.set_input_files("#upload", {"name": name, "mimeType": "text/plain", "buffer": content})
    tab.wait_for_selector("[data-name]:text('Skripsi Ani.txt')")
    tab.select_option("#type", "bachelor_thesis")
    tab.select_option("[name='files.0.label']", "Consent form")
    usual = tab.locator("[data-rows=files] [name$='.access'] option:checked").all_inner_texts()
    assert usual == ["Default: Staff only", "Default: Campus members"]
    tab.click("text=Submit for review")
    assert "BAB II.pdf" in tab.inner_text("#transfers .error")
    tab.click("text=Go on without this file")
    tab.click("text=Submit for review")
    tab.wait_for_selector("text=Submitted.")
    (work,) = publications.mine(campus.repo, campus.user("author")).items
    assert [file.access for file in work.files] == ["staff", "members"]
