import os

import html5lib
import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.support.browser import reload
from tests.support.campus import pdf
from tests.support.imports import works, zipped

pytestmark = pytest.mark.browser


def check(tab):
    assert [each["id"] for each in Axe().run(tab).response["violations"]] == []
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    html5lib.HTMLParser(strict=True).parse(tab.request.get(tab.url).text())


def test_a_librarian_imports_a_large_package_on_a_phone(repo, campus, open_tab, tmp_path):
    sheet = f"judul,oleh,berkas\nMutu Air,Dewi Contoh,a.pdf\n,{'x' * 200},\n"
    package = tmp_path / "paket.zip"
    package.write_bytes(zipped({"d.csv": sheet, "a.pdf": pdf(), "b": os.urandom(9_000_000)}))
    tab = open_tab(campus.user("admin"), viewport={"width": 360, "height": 740})

    def press(label):
        with tab.expect_navigation():
            tab.get_by_role("button", name=label).click()
        campus.run_jobs()
        reload(tab)

    tab.goto("/admin/import")
    check(tab)
    tab.set_input_files("#file", package)
    press("Upload and preview")
    assert list(repo.files.list("originals/")), "it went up in resumable parts"
    tab.get_by_label("oleh").select_option("creators")
    assert tab.get_by_role("button", name="Start the import").is_disabled()
    press("Update the preview")
    check(tab)
    tab.get_by_label("Publish at once").check()
    press("Start the import")
    (work,) = works(repo)
    assert (work.status, work.metadata.creators[0].name, len(work.files)) == (
        *("approved", "Dewi Contoh", 1),
    )

    for path, label in (("export", "Make the file"), ("backup", "Make a backup now")):
        tab.goto(f"/admin/{path}")
        check(tab)
        press(label)
        with tab.expect_download() as download:
            tab.get_by_role("link", name="Download").click()
        assert download.value.path().read_bytes().startswith(b"PK")


def test_a_large_file_is_read_by_its_content_like_a_small_one(repo, campus, open_tab, tmp_path):
    marc = """<collection xmlns="http://www.loc.gov/MARC21/slim"><record><datafield tag="245">
        <subfield code="a">Mutu Air</subfield></datafield></record></collection>"""
    padding = (" " * 999 + "\n") * 8_400
    rows = "".join(f"<tr><td>Mutu Air {at}</td></tr>{padding[:85_000]}" for at in range(100))
    package = zipped({"d.csv": "judul\nMutu Air\n", "b": os.urandom(8_400_000)})
    files = {
        "katalog.marcxml": (marc + padding).encode(),
        "ekspor.xls": f"<table><tr><th>judul</th></tr>{rows}</table>".encode(),
        "unduhan": (marc + padding + " ").encode(),
        "paket.csv": package,
    }
    tab = open_tab(campus.user("admin"))
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
        tab.goto("/admin/import")
        tab.set_input_files("#file", tmp_path / name)
        with tab.expect_navigation():
            tab.get_by_role("button", name="Upload and preview").click()
        campus.run_jobs()
        reload(tab)
        assert "Mutu Air" in tab.inner_text("main"), name
    assert len(list(repo.files.list("originals/"))) == len(files), "they went up in parts"
