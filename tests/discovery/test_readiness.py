"""Which records and settings fall short of what aggregators ask."""

from dataclasses import replace

import pytest

from repo.domain.catalog import CatalogEntry
from repo.domain.discovery.readiness import AGGREGATORS
from repo.domain.files import Access
from repo.services import jobs
from repo.services.discovery import readiness
from tests.support.campus import page, pdf
from tests.support.oai import Reply

COMPLETE = {"abstract": "Isi.", "language": "id", "keywords": ["air"]}
ARTICLE = COMPLETE | {"journal": "Jurnal Contoh", "volume": "5", "issn": "1234-5679"}
THESIS = COMPLETE | {
    "type": "bachelor_thesis",
    "unit": "informatika",
    "creators": [{"name": "Sukarno", "nim": "0417051001"}],
    "contributors": [{"name": "Dewi Contoh", "role": "supervisor", "nidn": "0012345678"}],
}


def faults(campus, publication):
    entry = campus.repo.store.get(CatalogEntry, publication.id)
    return [each.mark(rule) for each in AGGREGATORS.values() for rule in each.faults(entry)]


def counts(campus):
    campus.run_jobs()
    return readiness.overview(campus.repo, campus.user("admin")).counts


def test_each_record_is_judged_by_the_aggregators_that_take_its_kind(campus):
    campus.units()
    whole = [campus.file()]
    chapters = [campus.file(f"{n}.pdf", pdf(n), label=f"Chapter {n}") for n in "12"]
    cases = [
        (ARTICLE, whole, []),
        (THESIS, whole, []),
        (ARTICLE | {"issn": ""}, whole, ["garuda:issn"]),
        (ARTICLE, [campus.file(access=Access.MEMBERS)], ["garuda:open"]),
        (ARTICLE, [campus.file(data=pdf() + b"\n" * 5_000_000)], ["scholar:size"]),
        (THESIS, chapters, ["scholar:parts"]),
        (THESIS, chapters + whole, []),
        (THESIS | {"unit": "ft", "contributors": []}, whole, ["rama:nidn", "rama:programme"]),
        (THESIS | {"creators": ["Sukarno"]}, [], ["rama:file", "rama:nim"]),
        ({"type": "book", "language": "id"}, [], ["scholar:readable", "base:abstract"]),
    ]
    found = [faults(campus, campus.publish(files=files, **fields)) for fields, files, _ in cases]
    assert found == [expected for *_, expected in cases]


@pytest.mark.both_backends
def test_the_counts_follow_the_catalog_and_survive_a_rebuild(campus):
    campus.publish(files=[campus.file()], **ARTICLE)
    short = campus.publish(title="Tanpa ISSN", files=[campus.file()], **ARTICLE | {"issn": ""})
    campus.submit()
    before = counts(campus)
    assert [before[mark] for mark in ("garuda", "garuda:any", "garuda:issn", "rama")] == [
        2,
        1,
        1,
        0,
    ]
    client = campus.client("admin")
    overview = page(client.get("/admin/aggregators/garuda"))
    assert "1 of 2 records meet every rule." in overview.text_content()
    (link,) = overview.xpath("//td/a/@href")
    assert page(client.get(link)).xpath("//li[@class='work']/h2/a/text()") == ["Tanpa ISSN"]
    jobs.rewind(campus.repo, "readiness")
    assert counts(campus) == before
    campus.decide(short, "held")
    assert (counts(campus)["garuda"], counts(campus)["garuda:any"]) == (1, 0)
    assert "No record falls short" in client.get(link).text


def test_every_set_offered_for_registration_can_be_harvested(campus):
    campus.units()
    for kind in ("bachelor_thesis", "master_thesis", "doctoral_thesis", "report", "article"):
        campus.publish(files=[campus.file()], **ARTICLE | {"type": kind})
    client = campus.client("admin")
    links = [
        link
        for key in AGGREGATORS
        for link in page(client.get(f"/admin/aggregators/{key}")).xpath("//dd//a/@href")
    ]
    assert len(links) == 8
    assert all(Reply(client.get(link).data, validate=False).ids for link in links)
    for path in ("none", "garuda/none"):
        assert client.get(f"/admin/aggregators/{path}").status_code == 404


def test_missing_settings_are_named_until_they_are_set(campus):
    repo, admin = campus.repo, campus.user("admin")
    assert len(readiness.overview(repo, admin).gaps_for("rama")) == 5
    campus.configure(contact_email="a@example.org", institution="UC", rama_identifiers=True)
    for address, gaps in [("http://10.0.0.5", 3), ("https://repo.example.ac.id", 0)]:
        repo.config = replace(repo.config, base_url=address)
        assert len(readiness.overview(repo, admin).gaps) == gaps


def test_a_supervisor_sees_the_hints_while_reviewing(campus):
    campus.units()
    waiting = campus.submit(
        files=[campus.file()], **THESIS | {"creators": ["Sukarno"], "language": ""}
    )

    def hints(role):
        shown = page(campus.client(role).get(f"/publications/{waiting.id}"))
        assert shown.xpath("//h1/text()") == [waiting.metadata.title]
        items = shown.xpath("//section[@aria-labelledby='readiness']//li")
        return [" ".join(item.text_content().split()) for item in items]

    assert hints("supervisor") == [
        "A student has no NIM Required by RAMA.",
        "No language Recommended for BASE, OpenAIRE.",
    ]
    assert hints("author") == []
