"""Small files, each made after a real one that was once misread or refused."""

import msgspec
import pytest

from tests.support.imports import read
from tests.support.shared import shared_data

RATNA = {"name": "Ratna Wulandari", "nim": "0119104021"}
CITED = {"type": "article", "date": "2023", "creators": ["Wulandari, Ratna"]}
JOURNAL = "Jurnal Air Nusantara"
SUPERVISORS = {"contributors": ["Bambang Sutejo", "Sri Handayani"]}
# The number of works, and fields of the last. A list of people is given by their names.
EXPECTED = {
    "pembimbing-under-nama-dosen.xlsx": (
        1,
        {"creators": [RATNA], "contributors": ["Bambang Sutejo"]},
    ),
    "merged-header-two-rows.xlsx": (1, SUPERVISORS),
    "merged-header-group.xlsx": (1, {"creators": [RATNA]}),
    "column-number-row.xlsx": (1, {"creators": ["Ratna Wulandari"]}),
    "tugas-akhir-magister.csv": (2, {"type": "master_thesis"}),
    "publish-or-perish.csv": (2, {"type": "article", "journal": "Jurnal Desa"}),
    "initials-as-title.csv": (2, {"creators": ["H Gunawan", "A Salim", "Y Kabes"]}),
    "scopus-references.csv": (1, {"pages": "012034"}),
    "ebsco-doi-l3.ris": (1, {"doi": "10.5555/jan.2023.77", "other_abstracts": None}),
    "zotero-escaped-html.bib": (1, {"title": "Mutu Air dan Oryza sativa pada CO₂ Tinggi"}),
    "slash-between-supervisors.csv": (2, SUPERVISORS),
    "bibtex-comma-authors.bib": (1, {"creators": ["R. Wulandari", "B. Sutejo", "M. Wirawan"]}),
    "na-placeholders.csv": (1, dict.fromkeys(["abstract", "contributors", "conference"])),
    "team-thesis.csv": (2, {"creators": [{"name": "Made Wirawan", "nim": "0119104022"}]}),
    "pembimbing-order.csv": (1, SUPERVISORS),
    "family-given-two-words.csv": (6, {"creators": ["Nur Aini"]}),
    "hyperlink-cell.xlsx": (1, {"url": "https://jurnal.example.ac.id/a/1"}),
    "sinta-like.csv": (1, {"type": "article", "date": "2023", "volume": "12", "issue": "2"}),
    "scopus-funding-text.bib": (1, {"type": "article", "journal": JOURNAL}),
    "endnote-tagged.enw": (1, CITED | {"journal": JOURNAL}),
    "pubmed.nbib": (1, CITED | {"journal": JOURNAL, "date": "2023-08"}),
    "wos-plain.txt": (1, CITED | {"journal": JOURNAL.upper(), "creators": ["Wulandari, R."]}),
    "endnote.xml": (1, CITED),
}


def test_every_file_that_is_no_harvest_is_covered():
    lines = shared_data("misread/expected.tsv").read_text().splitlines()[1:]
    assert {line.split("\t")[0] for line in lines if not line.startswith("oai-")} == set(EXPECTED)


@pytest.mark.parametrize("name", EXPECTED)
def test_it_is_read_rightly(name):
    count, fields = EXPECTED[name]
    rows = read(shared_data(f"misread/{name}").read_bytes())
    found = msgspec.to_builtins(rows[-1].metadata)
    for role in found.keys() & {"creators", "contributors"}:
        found[role] = [each if "nim" in each else each["name"] for each in found[role]]
    assert (len(rows), {field: found.get(field) for field in fields}) == (count, fields)
    assert not any(row.error for row in rows)
