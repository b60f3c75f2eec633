"""A librarian corrects many works and undoes it, and a supervisor settles a conflict."""

import pytest

from tests.browser.test_imports import check
from tests.support import imports
from tests.support.browser import reload
from tests.support.editing import edit, stored

pytestmark = pytest.mark.browser
PHONE = {"width": 360, "height": 740}


def press(campus, tab, label, role="button"):
    with tab.expect_navigation():
        tab.get_by_role(role, name=label).first.click()
    campus.run_jobs()
    reload(tab)


def test_a_journal_is_renamed_from_its_page_and_put_back(campus, repo, open_tab):
    rows = "".join(f"{n},JUDUL PENELITIAN KE {n},Jurnal Sylfa\n" for n in range(3))
    imports.run(repo, f"local_id,title,journal\n{rows}", approve=True)
    campus.run_jobs()
    before, tab = imports.exported(repo, "csv"), open_tab(campus.user("admin"), viewport=PHONE)
    tab.goto("/browse/journal/jurnal-sylfa")
    press(campus, tab, "Rename or merge", "link")
    tab.get_by_label("The right spelling").fill("Jurnal Sylva")
    press(campus, tab, "Show the differences")
    check(tab)
    assert tab.locator("ins").all_inner_texts() == ["Sylva"] * 3
    press(campus, tab, "Make these changes")
    assert {each.metadata.journal for each in imports.works(repo)} == {"Jurnal Sylva"}
    press(campus, tab, "Undo this change", "link")
    press(campus, tab, "Undo it")
    check(tab)
    assert imports.exported(repo, "csv") == before

    tab.goto("/explorer/find?showing=capitals")
    check(tab)
    tab.get_by_label("Select all on this page").check()
    press(campus, tab, "Give titles ordinary case")
    press(campus, tab, "Make these changes")
    assert imports.works(repo)[0].metadata.title == "Judul Penelitian ke 0"


def test_a_supervisor_chooses_between_two_values(campus, open_tab):
    work = edit(campus, "author", campus.publish(), title="Penulis", abstract="Baru", submit=True)
    edit(campus, "admin", work, title="Pustakawan")
    tab = open_tab(campus.user("supervisor"), viewport=PHONE)
    tab.goto(f"/publications/{work.id}")
    check(tab)
    tab.get_by_label("As it is now").check()
    press(campus, tab, "Accept the revision")
    metadata = stored(campus, work).metadata
    assert (metadata.title, metadata.abstract) == ("Pustakawan", "Baru")
    tab.goto(f"/publications/{work.id}/history")
    check(tab)
