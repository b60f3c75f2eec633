"""The pages as a reader and a librarian use them, on a phone."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from repo.services.statistics import visits

pytestmark = pytest.mark.browser

PHONE = {
    "viewport": {"width": 360, "height": 740},
    "user_agent": "Mozilla/5.0 (Linux; Android 10; K) Chrome/139.0.0.0 Mobile Safari/537.36",
}


def faults(tab):
    found = [each["id"] for each in Axe().run(tab).response["violations"]]
    too_wide = tab.evaluate("document.documentElement.scrollWidth > innerWidth")
    return [*found, "too wide"] if too_wide else found


def test_a_reader_copies_a_reference_and_finds_the_visit_in_the_chart(campus, open_tab, live_url):
    publication = campus.publish(creators=["Sukarno"], journal="Jurnal Contoh")
    tab = open_tab(permissions=["clipboard-read", "clipboard-write"], **PHONE)
    tab.goto(f"/p/{publication.id}")
    tab.get_by_role("button", name="Copy APA").press("Enter")
    tab.get_by_role("button", name="Copied").wait_for()
    assert tab.evaluate("navigator.clipboard.readText()") == (
        f"Sukarno. (2024). Mutu Air Sungai. Jurnal Contoh. {live_url}/p/{publication.id}"
    )
    with tab.expect_download() as download:
        tab.get_by_role("link", name="BibTeX").click()
    assert download.value.suggested_filename == f"{publication.id}.bib"
    campus.repo.shared(visits.Gatherer).flush()
    campus.run_jobs()
    tab.get_by_role("link", name="Views and downloads").click()
    tab.get_by_text("The numbers by month and year").click()
    assert tab.locator(".total").all_inner_texts() == ["1", "0"]
    assert faults(tab) == []


def test_a_librarian_goes_from_an_aggregator_to_the_record_to_mend(campus, open_tab):
    campus.publish(journal="Jurnal Contoh")
    campus.run_jobs()
    tab = open_tab(campus.user("admin"), **PHONE)
    tab.goto("/report")
    assert faults(tab) == []
    tab.goto("/admin/aggregators")
    for link in ("Garuda", "No ISSN", "Edit"):
        assert faults(tab) == []
        with tab.expect_navigation():
            tab.get_by_role("link", name=link, exact=True).click()
    assert tab.input_value("#title") == "Mutu Air Sungai"
