import pytest

from repo.services.context import read_site
from tests.support import browser
from tests.support.imports import works

pytestmark = pytest.mark.browser


def test_a_deposit_outlives_its_session(campus, repo, open_tab):
    author = campus.user("author")
    tab = open_tab(author)
    tab.goto("/deposit")
    tab.fill("#title", "Mutu Air Sungai")
    tab.fill("#abstract", "Alinea pertama.\n\nAlinea kedua.")
    tab.context.clear_cookies()
    tab.click("button[value=save]")
    with tab.context.expect_page() as opened:
        tab.get_by_role("link", name="Sign in, in a new tab").click()
    browser.sign_in(opened.value, author.email)
    tab.get_by_role("button", name="Send the form again").click()
    tab.get_by_text(f"It will be sent as {author.email}").wait_for()
    with tab.expect_navigation():
        tab.get_by_role("button", name="Send the form again").click()
    [work] = works(repo)
    assert (work.owner, work.metadata.title) == (author.id, "Mutu Air Sungai")
    assert work.metadata.abstract == "Alinea pertama.\n\nAlinea kedua."


def change_language(tab):
    with tab.expect_navigation():
        tab.click("a.language")


def test_a_deposit_keeps_its_rows_and_files_when_the_language_changes(campus, repo, open_tab):
    tab = open_tab(campus.user("author"))
    tab.goto("/deposit")
    tab.fill("#title", "Mutu Air Sungai")
    tab.click("[data-add=creators]")
    tab.keyboard.type("Budi Uji")
    tab.set_input_files("#upload", {"name": "data.txt", "mimeType": "text/plain", "buffer": b"pH"})
    change_language(tab)
    assert (tab.inner_text("h1"), tab.input_value("#title")) == ("Unggah karya", "Mutu Air Sungai")
    assert works(repo) == []
    with tab.expect_navigation():
        tab.click("button[value=save]")
    [work] = works(repo)
    assert (work.metadata.creators[-1].name, work.files[0].name) == ("Budi Uji", "data.txt")


def test_other_forms_keep_their_text_through_a_refusal_and_a_change_of_language(campus, open_tab):
    tab = open_tab(campus.user("admin"))
    tab.goto("/admin/settings")
    tab.fill("#tagline", "Ilmu untuk semua")
    tab.check("[name=rama_identifiers]")
    change_language(tab)
    tab.fill("#contact_email", "pustaka@example.org")
    tab.fill("#oai_page_size", "banyak")
    with tab.expect_navigation():
        tab.get_by_role("button", name="Simpan").click()
    change_language(tab)
    assert (tab.inner_text("h1"), tab.input_value("#oai_page_size")) == ("Settings", "banyak")
    tab.fill("#oai_page_size", "200")
    with tab.expect_navigation():
        tab.get_by_role("button", name="Save").click()
    site = read_site(campus.repo.store)
    assert (site.tagline, site.rama_identifiers) == ("Ilmu untuk semua", True)

    # Text that is carried over does not overwrite what someone else saved meanwhile.
    tab.fill("#tagline", "Dari tab ini")
    campus.configure(tagline="Dari orang lain", version=site.version + 1)
    change_language(tab)
    with tab.expect_navigation():
        tab.get_by_role("button", name="Simpan").click()
    assert tab.input_value("#tagline") == "Dari tab ini"
    assert read_site(campus.repo.store).tagline == "Dari orang lain"

    tab.goto("/account")
    tab.fill("#name", "Dewi Contoh")
    with tab.expect_navigation():
        tab.click("form[action*=sessions] button")
    assert tab.input_value("#name") == "Dewi Contoh"
