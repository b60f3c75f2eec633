import pytest

from repo.services.works import publications
from tests.support import papers, theses

pytestmark = pytest.mark.browser


def test_several_files_dropped_together_fill_one_form(campus, open_tab):
    files = {
        "pengesahan.pdf": theses.approval().pdf(),
        "sampul.pdf": theses.cover().pdf(),
        "abstrak.docx": theses.word(theses.heading("ABSTRAK"), theses.paragraph(papers.ABSTRACT)),
    }
    tab = open_tab(campus.user("author"))
    tab.goto("/deposit")
    chosen = [{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()]
    tab.set_input_files("#prefill-pdf", chosen)
    tab.wait_for_selector("#prefill-outcome:has-text('3 files are attached')", timeout=90_000)
    with tab.expect_navigation():
        tab.click("button[name=action][value=save]")
    (saved,) = publications.mine(campus.repo, campus.user("author")).items
    assert (saved.metadata.title, saved.metadata.abstract) == (theses.TITLE, papers.ABSTRACT)
    assert [(each.name, each.role, each.nidn) for each in saved.metadata.contributors] == [
        ("Ani Teladan", "supervisor", theses.NIDN),
        ("Budi Percobaan", "supervisor", ""),
        ("Citra Umpama", "examiner", ""),
    ]
