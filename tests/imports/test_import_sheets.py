"""What a sheet's import leaves out is shown, and each format can be uploaded."""

import io

import pytest

from repo.documents import media_types
from tests.formats.test_exports_of_others import EXPORTS
from tests.imports.test_pages import choose, results
from tests.support.campus import page
from tests.support.imports import works
from tests.support.sheets import as_html, as_ods, as_xls

TABLE = [
    ["No", "Nama", "NIM", "Judul Skripsi", "Nilai"],
    [1, 2, 3, 4, 5],
    [1, "Dewi Contoh", "2104401", "Garam Rakyat", "A"],
    [2, "Budi Uji", "2104402", "Garam Rakyat", "B"],
]
FILES = {
    "a.xls": as_xls(TABLE),
    "a.ods": as_ods(TABLE),
    "web.xls": as_html(TABLE).encode(),
    "a.enw": EXPORTS["EndNote"].encode(),
    "a.nbib": EXPORTS["PubMed"].encode(),
    "a.ciw": EXPORTS["Web of Science"].encode(),
    "a.xml": EXPORTS["MARCXML"].encode(),
}


def upload(campus, client, name):
    sent = client.send("/admin/import", {"file": (io.BytesIO(FILES[name]), name), "key": name})
    campus.run_jobs()
    return sent.location


def test_the_preview_names_what_is_left_out_and_joins_a_team(repo, campus):
    admin = campus.client("admin")
    address = upload(campus, admin, "a.xls")
    text = " ".join(" ".join(page(admin.get(address)).itertext()).split())
    for said in (
        "Columns left out: Nilai.",
        "They only number the columns: 2",
        "No row has a year",
    ):
        assert said in text
    choose(campus, admin, address, {"join_teams": "on"})
    choose(campus, admin, address, {"confirm": "yes"})
    (work,) = works(repo)
    assert [each.nim for each in work.metadata.creators] == ["2104401", "2104402"]


@pytest.mark.parametrize("name", FILES)
def test_each_format_is_taken_whole_or_in_parts(campus, name):
    admin = campus.client("admin")
    assert results(admin, upload(campus, admin, name))[0] >= 1
    # A large file comes in parts, and is then checked as a deposited one is.
    sent = name.replace("web.xls", "web.xls.txt")  # As import.js names it.
    assert media_types.recognise(sent, FILES[name][: media_types.HEAD_BYTES])[0] == sent


def test_a_start_with_changed_options_says_why_it_only_previewed_until_it_starts(repo, campus):
    admin, said = campus.client("admin"), "The import has not started."
    address = upload(campus, admin, "a.xls")
    assert said not in admin.get(address).text
    choose(campus, admin, address, {"join_teams": "on", "confirm": "yes"})
    assert [said in admin.get(address).text for _ in range(2)] == [True, True]
    choose(campus, admin, address, {"confirm": "yes"})
    assert (said in admin.get(address).text, len(works(repo))) == (False, 1)
