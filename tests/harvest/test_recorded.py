"""Responses recorded from real servers, replayed from loopback."""

import csv
import re

import pytest

from repo.formats.oai_dc import read_record
from repo.oai.client.endpoint import Endpoint
from repo.oai.client.replies import read_reply
from repo.services.harvest import remote
from tests.support.remote import Answer, Provider, error
from tests.support.shared import SHARED_DATA, shared_data

FAILING = {
    "arxiv-export-ListRecords-arXivformat.xml": "oai_dc",
    "inlislite-jogjaprov.go.id-ListRecords-marcxml.xml": "oai_dc",
    "custom-earthsystemgrid-error-typeMismatch.xml": "typeMismatch",
    "dspace-fit-error-badArgument.xml": "badArgument",
    "eprints-cogprints-error-badVerb.xml": "badVerb",
    "nginx-mla-error-502html.xml": "web page",
    "zenodo-org-error-badResumptionToken.xml": "badResumptionToken",
}


def listed():
    """The number of records and of deletions in each file, as its collector counted them."""
    table = SHARED_DATA / "SOURCES.tsv"
    rows = csv.DictReader(table.read_text().splitlines(), delimiter="\t") if table.exists() else []
    return {
        row["file"].removeprefix("oai/"): (
            int(row["record_count"]),
            int(found[1]) if (found := re.search(r"(\d+) deleted", row["notable"])) else 0,
        )
        for row in rows
        if row["file"].startswith("oai/")
    }


LISTED = listed()


def body(name):
    return shared_data(f"oai/{name}").read_bytes()


def replay(harvester, *names):
    """Harvest a server that sends these pages, and then the end of the list."""
    provider = Provider()
    pages = [Answer(body(name), 422 if "zenodo-org-error" in name else 200) for name in names]
    provider.meddle = lambda arguments: pages.pop(0) if pages else error("noRecordsMatch")
    return harvester.harvest(harvester.source(provider))


def mapped(name, ending):
    reply = read_reply(body(f"{name}.xml"))
    records = reply.records() + reply.records("GetRecord")
    record = next(each for each in records if each.identifier.endswith(ending))
    return read_record(record.identifier, record.fields)[0]


def test_every_file_is_listed():
    assert {path.name for path in shared_data("oai").iterdir()} == set(LISTED)


@pytest.mark.parametrize("name", [name for name in LISTED if "humcore" not in name])
def test_each_response_as_the_answer_to_a_harvest(harvester, name):
    run, (total, deleted) = replay(harvester, name), LISTED[name]
    if ("ListRecords" in name and name not in FAILING) or "noRecordsMatch" in name:
        assert (run.error, run.received, run.counts.skipped) == (None, total, 0)
        assert run.counts.added == len(harvester.entries()) == total - deleted
    else:
        assert FAILING.get(name, "no list of records") in str(run.error)
        assert harvester.entries() == []


def test_a_chain_that_ends_in_no_records_match(harvester):
    names = sorted(name for name in LISTED if "humcore" in name) or [shared_data("oai")]
    run = replay(harvester, *names)
    assert run.completed and run.received == sum(LISTED[name][0] for name in names) == 319
    assert len(harvester.server.lists()) == 14 and len(harvester.entries()) == 319


@pytest.mark.parametrize("name", [name for name in FAILING if "ListRecords" in name])
def test_records_in_other_formats_are_still_counted(name):
    assert [each.fields for each in read_reply(body(name)).records()] == [None] * LISTED[name][0]


def test_identities_formats_and_sets(harvester, repo):
    shared_data("oai")  # the server's thread could not skip the test
    server = harvester.serve(lambda request: body(request.path[1:] + ".xml"))
    with remote.connect(repo) as http:

        def at(name):
            return Endpoint(http, f"{server.url}/{name}")

        arxiv, zenodo = (
            at(f"{name}-Identify").identify() for name in ("arxiv-export", "zenodo-org")
        )
        assert (arxiv.name, arxiv.seconds, arxiv.deletions) == ("arXiv", False, "persistent")
        assert (zenodo.name, zenodo.seconds, zenodo.deletions) == ("Zenodo", True, "no")
        assert "oai_dc" in at("arxiv-export-ListMetadataFormats").formats()
        names, token = at("arxiv-export-ListSets").sets()
        assert (len(names), names["cs"], token) == (21, "Computer Science", "")
        names, token = at("dspace-mit-ListSets").sets()
        assert len(names) == 100 and token


JPI = "https://ejournal.undiksha.ac.id/index.php/JPI/article"
EXPECTED = {
    ("ojs3-undiksha.ac.id-ListRecords", "/1409"): {
        "type": "article",
        "url": f"{JPI}/view/1409",
        "file_urls": [f"{JPI}/download/1409/1270"],
        "doi": "10.23887/jpi-undiksha.v2i1.1409",
        "journal": "JPI (Jurnal Pendidikan Indonesia)",
        "volume": "2",
        "issue": "1",
        "eissn": "2541-7207",
        "issn": "2303-288X",
        "date": "2013-04-01",
        "language": "id",
    },
    ("ojs2-spmfrjournal-GetRecord", "/88"): {
        "creators": ["Laíns, Jorge"],
        "contributors": [],
        "abstract": "",
        "volume": "23",
        "issue": "1",
        "pages": "7",
        "language": "pt",
    },
    ("eprints-caltech-ListRecords", ":14873"): {
        "url": "http://authors.library.caltech.edu/14873/",
        "file_urls": ["http://authors.library.caltech.edu/14873/1/1684832.pdf"],
        "relations": ["http://resolver.caltech.edu/CaltechAUTHORS:20090807-141212060"],
        "journal": "Science",
        "volume": "209",
        "issue": "4552",
        "pages": "26-32",
        "issn": "0036-8075",
    },
    ("eprints-cogprints-ListRecords", ":9686"): {
        "url": "http://cogprints.org/9686/",
        "creators": ["Tan, Uner"],
        "type": "article",
    },
    ("dspace-kstate-ListRecords", "/338"): {
        "date": "2007-08",
        "type": "doctoral_thesis",
        "url": "http://hdl.handle.net/2097/338",
        "institution": "Kansas State University",
    },
    ("dspace-mit-ListRecords", "/16637"): {"date": "2004", "creators": ["Oray, Serkan"]},
    ("dspace-addisababa-ListRecords", "/504"): {"date": "2010-06", "language": "en"},
    ("dspace1-erasmus-ListRecords", "1765/9"): {
        "date": "2001-01-04",
        "contributors": [],
        "file_urls": ["https://ep.eur.nl/retrieve/6/erimrs20020104123434.pdf"],
    },
    ("digitalcommons-siu-ListRecords", "-2372"): {
        "date": "2014-05-01",
        "url": "http://opensiuc.lib.siu.edu/theses/1358",
        "file_urls": [
            "http://opensiuc.lib.siu.edu/cgi/viewcontent.cgi?article=2372&context=theses"
        ],
    },
    ("citeseerx-psu-ListRecords", "101.3924"): {"date": "2006", "doi": ""},
    ("doaj-org-ListRecords", "4cd40b19"): {
        "journal": "Journal of Pain Research",
        "pages": "699-705",
        "issn": "1178-7090",
    },
    ("datacite-org-ListRecords", ":32153"): {"doi": "10.1594/WDCC/CLM_C20_3_D3", "date": "2011"},
    ("zenodo-org-ListRecords", ":8435696"): {
        "doi": "10.5281/zenodo.8435696",
        "license": "https://creativecommons.org/licenses/by/4.0/legalcode",
    },
    ("custom-pucrio-ListRecords-controlchar", ":24182"): {"language": "pt", "date": "2015-03-03"},
    ("custom-bnf-ListRecords", "5440618t"): {"date": "1889-04", "language": "fr"},
    ("cyberleninka-ru-ListRecords", "/14074026"): {"date": "2000", "identifiers": []},
    ("dlibra-poznan-ListRecords", ":20067"): {"date": "1878", "language": "pl"},
    ("humcore-mla-ListRecords-p01", "mla:3"): {
        "doi": "10.17613/M6RP4C",
        "url": "https://commons.mla.org/deposits/item/mla:3",
    },
    ("subjectsplus-healthnetnepal-ListRecords", "1"): {
        "url": "http://182.93.84.135/sp1/subjects/guide.php?id=1"
    },
    ("xtf-cdlib-ListRecords-leadingnewline", "tf238n98sc"): {"type": "image", "date": "1896"},
}


@pytest.mark.parametrize(("where", "expected"), EXPECTED.items(), ids=[n for n, _ in EXPECTED])
def test_the_fields_of_each_product(where, expected):
    metadata = mapped(*where)
    found = {name: getattr(metadata, name) for name in expected}
    for name in found.keys() & {"creators", "contributors"}:
        found[name] = [agent.name for agent in found[name]]
    assert found == expected


def test_abstracts_are_told_from_notes_and_freed_of_markup():
    assert mapped("dspace-kstate-ListRecords", "/338").abstract.startswith("Expansion of dough")
    assert mapped("zenodo-org-ListRecords", ":8435696").abstract.startswith("A configuration layer")
    assert "Jürgen" in mapped("doaj-org-ListRecords", "29ff35d5").abstract
