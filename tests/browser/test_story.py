"""The main job, in a real browser and with a real harvester."""

import pikepdf
import pytest
from sickle import Sickle
from sickle.oaiexceptions import NoRecordsMatch

from repo.domain.works.vocabulary import TYPES
from tests.support.campus import pdf

pytestmark = pytest.mark.browser

FILE_NAME = "Bab 1, تفسير (revisi; final) 100%.pdf"


def harvest(live_url):
    try:
        records = Sickle(f"{live_url}/oai").ListRecords(metadataPrefix="oai_dc")
        return ["deleted" if record.deleted else record.metadata["title"][0] for record in records]
    except NoRecordsMatch:
        return []


def press(tab, name):
    with tab.expect_navigation():
        tab.get_by_role("button", name=name, exact=True).click()


@pytest.mark.both_backends
def test_submit_hold_correct_approve_download_withdraw(campus, open_tab, live_url):
    lecturer, supervisor = open_tab(campus.user("author")), open_tab(campus.user("supervisor"))
    visitor = open_tab(java_script_enabled=False)

    lecturer.goto("/deposit")
    lecturer.select_option("#type", "article")
    lecturer.fill("#title", "Mutu Air Sungia")
    lecturer.fill("[name='creators.0.name']", "Dr. Dewi Contoh, M.Kom.")
    lecturer.get_by_role("button", name="Add an author").click()
    lecturer.keyboard.type("Sukarno")
    lecturer.fill("#date", "2024")
    lecturer.fill("#journal", "Jurnal Contoh")
    lecturer.set_input_files(
        "#upload", {"name": FILE_NAME, "mimeType": "application/pdf", "buffer": pdf()}
    )
    press(lecturer, "Submit for review")
    record_page = lecturer.url
    assert harvest(live_url) == []

    supervisor.goto("/review")
    supervisor.get_by_role("link", name="Mutu Air Sungia").click()
    assert supervisor.request.get(supervisor.get_attribute("iframe", "src")).body() == pdf()
    supervisor.fill("#note", "Ada salah ketik di judul.")
    press(supervisor, "Hold for correction")
    assert harvest(live_url) == []

    lecturer.reload()
    assert "Ada salah ketik di judul." in lecturer.inner_text(".alert")
    lecturer.get_by_role("link", name="Edit and submit").click()
    lecturer.fill("#title", "Mutu Air Sungai")
    press(lecturer, "Submit for review")
    assert harvest(live_url) == []

    supervisor.goto(record_page)
    press(supervisor, "Approve")
    assert harvest(live_url) == ["Mutu Air Sungai"]

    visitor.goto("/")
    visitor.get_by_role("link", name="Mutu Air Sungai").click()
    assert visitor.inner_text(".authors") == "Dewi Contoh, Sukarno"
    with visitor.expect_download() as started:
        visitor.locator(".landing-side a[href*='.pdf']").first.click(modifiers=["Alt"])
    assert started.value.suggested_filename == FILE_NAME
    with pikepdf.open(started.value.path()) as downloaded:
        assert b"Isi naskah".hex().encode() in downloaded.pages[0].Contents.read_bytes()
    assert harvest(live_url) == ["Mutu Air Sungai"]

    supervisor.goto(record_page)
    supervisor.fill("#note", "Ditarik atas permintaan penulis.")
    press(supervisor, "Withdraw and reject")
    assert harvest(live_url) == ["deleted"]
    assert visitor.reload().status == 410


def test_the_form_shows_only_the_fields_of_the_chosen_type(campus, open_tab):
    tab = open_tab(campus.user("author"), java_script_enabled=False)
    tab.goto("/deposit")
    for key, kind in TYPES.items():
        tab.select_option("#type", key)
        shown = {
            each.get_attribute("name")
            for each in tab.locator("[data-types] :is(input, select):visible").all()
        }
        assert shown == set(kind.details), key
