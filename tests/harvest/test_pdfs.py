"""Fetching the PDFs of harvested records."""

import pytest

from repo.domain.files import fetched_text_key
from repo.domain.jobs import Job
from repo.oai.client.robots import read_robots
from repo.services.harvest import pdfs
from repo.storage.records import Query
from tests.support.campus import pdf
from tests.support.harvest import copy_of, harvested
from tests.support.remote import Answer

FETCHING = {"fetch_pdfs": True}
PAGE = '<html><META content="/bitstream/1/a.pdf?sequence=1&amp;b=y" name="citation_pdf_url">'


def site(harvester, answers):
    return harvester.serve(lambda request: answers.get(request.path, Answer("", 404)))


def paths(server):
    return [request.path for request in server.requests]


@pytest.mark.both_backends
def test_open_pdfs_give_their_text_once_asked_for(harvester, repo, clock):
    answers = [Answer("", 404), Answer("", 503), pdf("Kata zarkumelati ada di sini")]
    files = harvester.serve(lambda request: answers.pop(0))
    provider, source = harvested(harvester, link=f"{files.url}/naskah.pdf")
    assert files.requests == []
    harvester.change(source, fetch_pdfs=True)
    assert copy_of(repo, source).origin.text == ""
    clock.advance(hours=2)
    harvester.work()
    provider.put(1, title="Judul baru", link=f"{files.url}/naskah.pdf")
    harvester.harvest(source)
    (entry,) = harvester.entries()
    assert b"zarkumelati" in repo.files.read_bytes(fetched_text_key(entry.origin.text))
    assert paths(files) == ["/robots.txt", "/naskah.pdf", "/naskah.pdf"]


def test_references_from_a_pdf_outlive_a_change_at_the_source(harvester, monkeypatch):
    monkeypatch.setattr(pdfs, "extract_references", lambda path: ["Contoh, D. (2020). Padi."])
    link = harvester.serve(lambda request: pdf()).url + "/naskah.pdf"
    provider, source = harvested(harvester, FETCHING, link=link)
    provider.put(1, title="Judul baru", link=link)
    harvester.harvest(source)
    assert harvester.entries()[0].metadata.references == ["Contoh, D. (2020). Padi."]


def test_a_link_in_a_record_reaches_no_private_host(harvester, repo):
    inside = harvester.serve(lambda request: pdf())
    target = f"http://inside.test:{inside.port}/a.pdf"
    bounce = site(harvester, {"/b.pdf": Answer("", 302, {"Location": target})})
    _, source = harvested(harvester, FETCHING, link=[target, f"{bounce.url}/b.pdf"])
    assert "/b.pdf" in paths(bounce) and inside.requests == []
    assert copy_of(repo, source).copy.pdf_due is None


def test_a_record_without_files_gets_the_pdf_that_its_page_names(harvester, repo):
    dspace = site(
        harvester, {"/handle/1/2": PAGE, "/bitstream/1/a.pdf": pdf("Kata zarkumelati " * 3)}
    )
    resolver = site(harvester, {"/1/2": Answer("", 302, {"Location": f"{dspace.url}/handle/1/2"})})
    _, source = harvested(harvester, FETCHING, link=f"{resolver.url}/1/2")
    text = repo.files.read_bytes(fetched_text_key(copy_of(repo, source).origin.text))
    assert b"zarkumelati" in text
    assert dspace.requests[-1].arguments == {"sequence": "1", "b": "y"}


def test_the_page_of_a_closed_record_is_not_asked(harvester):
    dspace = site(harvester, {"/handle/1/2": PAGE})
    closed = {"link": f"{dspace.url}/handle/1/2", "rights": "info:eu-repo/semantics/closedAccess"}
    harvested(harvester, FETCHING, **closed)
    harvester.change(harvested(harvester, **closed)[1], fetch_pdfs=True)
    assert dspace.requests == []


def test_robots_txt_holds_after_a_redirect_too(harvester, repo):
    files = site(harvester, {"/robots.txt": "User-agent: *\nDisallow: /*.pdf$\nCrawl-delay: 30"})
    bounce = site(harvester, {"/b.pdf": Answer("", 302, {"Location": f"{files.url}/a.pdf"})})
    _, source = harvested(harvester, FETCHING, link=f"{bounce.url}/b.pdf")
    assert paths(files) == ["/robots.txt"] and copy_of(repo, source).copy.pdf_due is None
    (job,) = [each for each in repo.store.iterate(Query(Job)) if each.kind == "harvest.pdfs"]
    assert round((job.run_at - job.updated).total_seconds()) == 30


def test_nothing_is_fetched_while_robots_txt_cannot_be_read(harvester, repo):
    files = site(harvester, {"/robots.txt": Answer("", 503)})
    _, source = harvested(harvester, FETCHING, link=f"{files.url}/a.pdf")
    assert paths(files) == ["/robots.txt"] and copy_of(repo, source).copy.pdf_due


@pytest.mark.parametrize(
    ("rules", "allowed"),
    [
        ("User-agent: *\nDisallow:", True),
        ("\ufeffuser-agent : * # all\r\nDISALLOW: /files/", False),
        ("User-agent: *\nDisallow: /\nAllow: /files/", True),
        ("User-agent: *\nDisallow: /*?x=", False),
        ("User-agent: *\nDisallow: /*.pdf$", True),
        ("User-agent: *\nDisallow: /files/a%20b", False),
        ("User-agent: Other\nDisallow: /", True),
        ("User-agent: *\nDisallow: /\nUser-agent: Lumbung\nDisallow:", True),
        ("User-agent: Lumbung/1\n\nUser-agent: Other\nDisallow: /", False),
        ("User-agent: *\nDisallow: /" + "*a" * 400 + "z", True),
    ],
    ids=range(10),
)
def test_robots_rules(rules, allowed):
    assert read_robots(rules.encode()).allows("https://a.example/files/a%20b.pdf?x=1") is allowed
