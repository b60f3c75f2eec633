"""Other systems' real exports, as they are."""

import csv

import msgspec
import pytest

from repo.domain.works.publication import Publication
from tests.support.imports import counts, exported, run
from tests.support.shared import shared_data

# Of each file's first record, compared with the file itself.
FIRST = {
    "bibtex-mendeley-skripsi-dwmaf.bib": ("book", "2017", 1, {"publisher": "O'Reilly Media"}),
    "bibtex-scholar-proposal-kautsar.bib": ("article", "2015-06", 5, {"pages": "484-495"}),
    "bibtex-zotero-skripsi-estaesta.bib": ("article", "2019", 3, {"volume": "7"}),
    "csv-googlescholar.csv": ("article", "2001", 2, {"journal": "Biological Reviews"}),
    "csv-zotero.csv": ("article", "2024", 4, {"doi": "10.1038/s41467-024-48400-3"}),
    "dspace-csv-arizona-batch.csv": ("article", "2020", 0, {"issn": "0190-0528", "issue": "6"}),
    "dspace-csv-utk-datasets.csv": ("other", "2014", 1, {"doi": "10.7290/V79G5JR7"}),
    "dspace-saf-unm-dublin_core.xml": ("book", "2006", 1, {"language": "es"}),
    "eprints-ep3-artexte-photography.xml": ("book", "2006", 1, {"isbn": "292039469X"}),
    "eprints-ep3-caltechthesis-5410.xml": ("bachelor_thesis", "1930", 1, {"degree": "BS"}),
    "eprints-json-unila.ac.id-subject-BC.json": ("article", "2021-06", 3, {"pages": "1-8"}),
    "id-csv-jptiik-ub-articles.csv": ("", "2017-01-31", 3, {}),
    "id-xlsx-trunojoyo-skripsi.xlsx": ("", "", 0, {"programme": "Teknik Informatika"}),
    "ris-googlescholar.ris": ("article", "2001", 2, {"pages": "411-447"}),
    "ris-mendeley.ris": ("article", "2024", 4, {"doi": "10.1002/ar.25520"}),
    "ris-scopus.ris": ("article", "2024", 8, {"language": "en"}),
    "ris-zotero.ris": ("article", "2024", 4, {"issn": "2041-1723"}),
    "slims-csv-rlc.csv": ("book", "", 1, {"language": "id"}),
    "slims-csv-univ-dumai.csv": ("book", "2002", 2, {"isbn": "979-9299-64-0"}),
    "unila-lppm-eprints.jsonl": ("conference_paper", "2014", 5, {"pages": "184-189"}),
}


def listed():
    with shared_data("SOURCES.tsv").open(encoding="utf-8") as table:
        return {
            row["file"].partition("/")[2]: (shared_data(row["file"]), int(row["record_count"]))
            for row in csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE)
            if row["file"].startswith(("imports/", "indonesian/"))
        }


def test_every_real_file_is_covered():
    assert set(listed()) == set(FIRST)


@pytest.mark.parametrize("name", FIRST)
def test_a_real_file_imports_whole_and_only_once(repo, name):
    path, count = listed()[name]
    data = path.read_bytes()
    lines = run(repo, data)
    assert counts(lines) == {"added": count}
    first = repo.store.get(Publication, lines[0].publication).metadata
    kind, date, authors, details = FIRST[name]
    assert (first.type, first.date, len(first.creators)) == (kind, date, authors)
    assert details.items() <= msgspec.to_builtins(first).items()
    if count < 1_500:
        assert counts(run(repo, data)) == {"unchanged": count}
        assert counts(run(repo, exported(repo, "csv"))) == {"unchanged": count}
