import pytest

from repo.domain.accounts import SYSTEM
from repo.services import people
from repo.services.works import publications
from tests.support.campus import pdf

pytestmark = pytest.mark.browser


def tab_to(tab, selector):
    for _ in range(80):
        tab.keyboard.press("Tab")
        if tab.evaluate("wanted => document.activeElement.matches(wanted)", selector):
            return
    pytest.fail(f"The keyboard does not reach {selector}")


def choose_first_suggestion(tab):
    # The list of suggestions is the browser's own, so the choice is made as it would make it.
    tab.wait_for_selector("#people option", state="attached")
    tab.evaluate(
        """() => { const field = document.activeElement;
            field.value = document.querySelector("#people option").value;
            field.dispatchEvent(new Event("input", { bubbles: true })); }"""
    )


def test_a_lecturer_deposits_and_a_supervisor_decides_without_a_mouse(campus, open_tab):
    dewi = people.save(
        campus.repo, SYSTEM, people.PersonForm(name="Dewi Contoh", nidn="0012345678")
    )
    tab = open_tab(campus.user("author"))
    # Playwright starts to intercept only a moment after the first listener, and could miss the key.
    tab.on("filechooser", lambda _: None)
    tab_to(tab, "a[href='/deposit']")
    with tab.expect_navigation():
        tab.keyboard.press("Enter")
    for field, text in [("#type", "Journal"), ("#title", "Mutu Air"), ("[name$='.name']", "con")]:
        tab_to(tab, field)
        tab.keyboard.type(text)
    choose_first_suggestion(tab)
    tab_to(tab, "#date")
    tab.keyboard.type("Maret 2024")
    tab_to(tab, "#upload")
    with tab.expect_file_chooser() as chooser:
        tab.keyboard.press("Space")
    chooser.value.set_files({"name": "a.pdf", "mimeType": "application/pdf", "buffer": pdf()})
    tab_to(tab, "[value=submit]")
    tab.keyboard.press("Enter")
    tab.wait_for_selector("text=Submitted.")
    (work,) = publications.mine(campus.repo, campus.user("author")).items
    assert (work.metadata.creators[0].person, work.metadata.date) == (dewi.id, "2024-03")

    campus.submit(title="Berikutnya")
    tab = open_tab(campus.user("supervisor"))
    for control in (".work a", "[value=approved]"):
        tab_to(tab, control)
        with tab.expect_navigation():
            tab.keyboard.press("Enter")
    assert tab.inner_text("h1") == "Berikutnya"


def test_a_retyped_name_does_not_keep_the_chosen_persons_numbers(campus, open_tab):
    people.save(campus.repo, SYSTEM, people.PersonForm(name="Dewi Contoh", nidn="0012345678"))
    tab = open_tab(campus.user("author"))
    tab.goto("/deposit")
    tab.type("[name='creators.0.name']", "dew")
    choose_first_suggestion(tab)
    assert tab.input_value("[name='creators.0.nidn']") == "0012345678"
    tab.fill("[name='creators.0.name']", "Citra Sampel")
    assert tab.input_value("[name='creators.0.nidn']") == ""
