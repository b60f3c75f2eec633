"""One name or title gives the same record whichever way it comes in."""

import csv
import io
import json
from xml.sax.saxutils import escape

from hypothesis import given, settings
from hypothesis import strategies as st

from repo.domain.works.cleaning import clean_metadata
from repo.formats import crossref_json, latex, record_json
from repo.formats.oai_dc import read_record
from repo.oai.client.replies import read_reply
from repo.web.deposit_form import DepositForm
from tests.support.imports import read
from tests.support.remote import listing, record
from tests.support.sheets import as_ods


def by_form(title, name):
    form = DepositForm(values={"title": title})
    form.rows["creators"] = [{"name": name}]
    return clean_metadata(form.content()[0].metadata)[0]


def by_api(title, name):
    return clean_metadata(record_json.read_metadata({"title": title, "creators": [name]}))[0]


def by_json_lines(title, name):
    return read(json.dumps({"title": title, "creators": [name]}))[0].metadata


def by_csv(title, name):
    text = io.StringIO()
    csv.writer(text).writerows([["judul", "penulis"], [title, f"{name};"]])
    return read(text.getvalue())[0].metadata


def by_ris(title, name):
    return read(f"TY  - JOUR\nTI  - {title}\nAU  - {name}\nER  - \n")[0].metadata


def by_bibtex(title, name):
    entry = f"@article{{k, title={{{latex.escape(title)}}}, author={{{latex.escape(name)}}}}}"
    return read(entry)[0].metadata


def by_csl(title, name):
    family, _, given = name.partition(", ")
    item = {"type": "book", "title": title, "author": [{"family": family, "given": given}]}
    return read(json.dumps([item]))[0].metadata


def by_eprints(title, name):
    family, _, given = map(escape, name.partition(", "))
    return read(
        '<eprints xmlns="http://eprints.org/ep2/data/2.0"><eprint><eprintid>1</eprintid>'
        f"<title>{escape(title)}</title><creators><item><name><family>{family}</family>"
        f"<given>{given}</given></name></item></creators></eprint></eprints>"
    )[0].metadata


def by_harvest(title, name):
    (found,) = read_reply(listing([record(1, title=title, creator=name)]).encode()).records()
    return read_record(found.identifier, found.fields)[0]


def by_crossref(title, name):
    family, _, given = name.partition(", ")
    work = {"DOI": "10.1234/x", "title": [title], "author": [{"family": family, "given": given}]}
    return clean_metadata(crossref_json.read_work(json.dumps({"message": work}).encode()))[0]


def by_endnote(title, name):
    return read(f"%0 Book\n%T {title}\n%A {name}\n")[0].metadata


def by_endnote_xml(title, name):
    return read(
        '<xml><records><record><ref-type name="Book">6</ref-type><contributors><authors>'
        f"<author>{escape(name)}</author></authors></contributors>"
        f"<titles><title>{escape(title)}</title></titles></record></records></xml>"
    )[0].metadata


def by_pubmed(title, name):
    return read(f"PMID- 1\nTI  - [{title}].\nFAU - {name}\n")[0].metadata


def by_web_of_science(title, name):
    return read(f"FN Web of Science\nVR 1.0\nPT J\nAF {name}\nTI {title}\nER\n")[0].metadata


def by_mods(title, name):
    return read(
        f'<mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><title>{escape(title)}</title>'
        f"</titleInfo><name><namePart>{escape(name)}</namePart></name></mods>"
    )[0].metadata


def by_marc(title, name):
    fields = "".join(
        f'<datafield tag="{tag}"><subfield code="a">{escape(text)}</subfield></datafield>'
        for tag, text in (("100", name), ("245", title))
    )
    return read(
        '<record xmlns="http://www.loc.gov/MARC21/slim">'
        f"<leader>00000nam a2200000 a 4500</leader>{fields}</record>"
    )[0].metadata


def by_dublin_core(title, name):
    return read(listing([record(1, title=title, creator=name)]))[0].metadata


def by_ods(title, name):
    return read(as_ods([["judul", "penulis"], [title, f"{name};"]]))[0].metadata


ROUTES = [
    *(by_api, by_json_lines, by_csv, by_ris, by_bibtex),
    *(by_csl, by_eprints, by_harvest, by_crossref),
    *(by_endnote, by_endnote_xml, by_pubmed, by_web_of_science),
    *(by_mods, by_marc, by_dublin_core, by_ods),
]
PEOPLE = [
    *("Ratih Teladan", "Teladan, Ratih Ayu", "Sukarno", "Sukarno, Sukarno", "RATIH TELADAN"),
    *("Umar bin Teladan", "Teladan, Piet van der", "Teladan RA", "DR Teladan", "Sri Ayu S."),
    *("I Gede Jum'at", "Zoë Müller", "محمد علي", "Li, Li"),
]
DEGREES = ["", ", S.Kep., Ns., M.Kep.", ", SKM., M.Kes.", " S.Pd", ", S.I.P., M.A.P.", ", Ph.D."]
people = st.tuples(
    st.sampled_from(["", "Dr. ", "Prof. Ir. "]),
    st.sampled_from(PEOPLE),
    st.sampled_from(DEGREES),
    st.sampled_from(["", " dkk.", " et al.", " (2107654321)", " (Editor)"]),
).map("".join)
names = people | st.sampled_from(["Bank Indonesia", "Badan Pusat Statistik", "Tim Penyusun"])
WORDS = [
    *("CO<sub>2</sub>", "10<sup>6</sup>", "<i>Zea mays</i>", "H$_2$O", r"\textit{padi}", "R&D"),
    *("&amp;", "&lt;i&gt;uji&lt;/i&gt;", "t hitung<t tabel", "F>1", "50%", "NaÃ¯ve", "“air”", "₂"),
]
titles = st.lists(st.sampled_from(WORDS), max_size=4).map(lambda words: " ".join(["Mutu", *words]))


@settings(max_examples=150, deadline=None, derandomize=True)
@given(titles, names)
def test_every_route_gives_what_the_form_does(title, name):
    expected = by_form(title, name)
    assert expected.agents and "</" not in expected.title
    for route in ROUTES:
        found = route(title, name)
        assert (found.title, found.creators, found.contributors) == (
            expected.title,
            expected.creators,
            expected.contributors,
        ), route.__name__
