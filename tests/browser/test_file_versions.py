"""Replacing, renaming and erasing a file in a real browser."""

import pytest

from tests.support.campus import pdf
from tests.support.editing import stored
from tests.support.traces import places_of

pytestmark = pytest.mark.browser


def chosen(name, text):
    return {"name": name, "mimeType": "application/pdf", "buffer": pdf(text)}


@pytest.mark.both_backends
def test_a_file_is_replaced_twice_renamed_and_erased(campus, repo, open_tab):
    work, tab = campus.publish(files=[campus.file()]), open_tab(campus.user("admin"))

    def served(name):
        return tab.request.get(f"/p/{work.id}/{name}?original=1").body()

    def press(name):
        with tab.expect_navigation():
            tab.get_by_role("button", name=name, exact=True).last.click()

    tab.goto(f"/publications/{work.id}")
    tab.get_by_text("Replace", exact=True).click()
    tab.get_by_label("The corrected file").set_input_files(chosen("ralat.pdf", "Dua"))
    press("Replace the file")
    assert served("naskah.pdf") == pdf("Dua")

    tab.goto(f"/publications/{work.id}/edit")
    tab.set_input_files("#upload", chosen("naskah.pdf", "zqnik3201"))
    tab.get_by_role("radio", name="Replace it").check()
    press("Save changes")
    assert served("naskah.pdf") == pdf("zqnik3201")
    assert tab.get_by_text("Earlier versions (2)").is_visible()

    tab.goto(f"/publications/{work.id}/edit")
    tab.get_by_text("Rename").click()
    tab.get_by_label("File name").fill("Kartu")
    press("Save changes")
    assert served("naskah.pdf") == served("Kartu.pdf") == pdf("zqnik3201")
    campus.run_jobs()
    assert "derived/text" in places_of(repo, "zqnik3201")

    tab.get_by_role("link", name="Erase a work or a file").click()
    tab.get_by_role("radio", name="Kartu.pdf").check()
    tab.get_by_label("Why is it erased?").fill("Memuat NIK")
    tab.get_by_label("I understand").check()
    press("Erase for good")
    campus.run_jobs()
    assert stored(campus, work).files == list(repo.files.list("originals/")) == []
    assert places_of(repo, "zqnik3201") == set()
