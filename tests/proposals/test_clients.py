"""Paging, limits and errors, on answers of our own and on recorded ones."""

import dataclasses
import json
import logging
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from repo.domain.errors import Invalid
from repo.domain.proposals import CAMPUS, RegistrySearch
from repo.formats.registries import crossref, openalex, orcid
from repo.services import registries
from repo.services.proposals import clients, settings
from repo.storage.records import Query
from tests.support.proposals import lecturer, openalex_work, orcid_work, proposed
from tests.support.registries import KEY, ORCID, ROR, answer, crossref_work, switch_on
from tests.support.shared import shared_data
from tests.support.traces import places_of

WORKS = {"crossref": crossref_work, "openalex": openalex_work, "orcid": orcid_work}
TODAY = date(2026, 1, 1)


@pytest.fixture
def filled(campus, stand_in, monkeypatch):
    monkeypatch.setattr(clients, "PAGE_SIZE", 2)
    lecturer(campus)
    for name, work in WORKS.items():
        setattr(stand_in, name, [work(number) for number in range(1, 6)])
    return stand_in


def recorded(name):
    return shared_data(f"registries/{name}.json").read_bytes()


def search(repo):
    (only,) = repo.store.iterate(Query(RegistrySearch))
    return only


def test_nothing_is_asked_until_an_admin_switches_it_on(repo, filled, run):
    run(days=30)
    switch_on(repo, "orcid", ror=ROR, prefixes="10.1234")
    switch_on(repo)
    run(days=30)
    assert filled.requests == []


@pytest.mark.parametrize(("name", "requests"), [("crossref", 3), ("openalex", 3), ("orcid", 6)])
def test_every_page_is_read_once_a_week(repo, filled, run, name, requests):
    switch_on(repo, name)
    run()
    run(days=6)
    assert (len(proposed(repo)), len(filled.requests)) == (5, requests)
    run(days=1)
    assert (len(proposed(repo)), len(filled.requests)) == (5, 2 * requests)


def test_each_registry_is_asked_in_its_own_words(campus, stand_in, run):
    campus.configure(contact_email="pustaka@example.org")
    lecturer(campus)
    switch_on(campus.repo, *WORKS, ror=f"https://ror.org/{ROR}", prefixes="10.1234, 10.5678/")
    run()
    assert {each.args.get("filter", each.path) for each in stand_in.requests} == {
        *(f"orcid:{ORCID}", f"ror-id:{ROR}", "prefix:10.1234", "prefix:10.5678"),
        *(f"authorships.author.orcid:{ORCID}", f"authorships.institutions.ror:{ROR}"),
        f"/orcid/{ORCID}/works",
    }
    assert {each.args["mailto"] for each in stand_in.asked("crossref")} == {"pustaka@example.org"}
    with pytest.raises(Invalid, match="not a ROR id"):
        switch_on(campus.repo, "crossref", ror="00f54p055")


@pytest.mark.parametrize("name", WORKS)
def test_a_429_stops_that_registry_for_as_long_as_it_asks(repo, filled, run, name):
    filled.script[name] = [None, answer("", 429, Retry_After="1800")]
    switch_on(repo, name, ror=ROR)
    run()
    run(minutes=28)
    assert len(filled.requests) == 2
    run(minutes=3)
    assert len(proposed(repo)) == 5


@pytest.mark.parametrize("name", WORKS)
@pytest.mark.parametrize(
    "trouble", [lambda _lost: answer("", 503), answer("<html>Maintenance"), answer({"a": None})]
)
def test_an_outage_loses_no_page(repo, filled, run, name, trouble):
    filled.script[name] = [None, trouble]
    switch_on(repo, name)
    run()
    assert search(repo).error
    run(minutes=1)
    assert (len(proposed(repo)), search(repo).error) == (5, None)


def test_a_page_that_always_fails_ends_the_search_for_a_day(repo, filled, run):
    filled.script["crossref"] = [None, answer("", 500)] * 20
    switch_on(repo, "crossref")
    for _ in range(7):
        run(hours=5)
    assert len(filled.requests) == 12
    assert "500" in str(search(repo).error)
    assert search(repo).finished


@pytest.mark.parametrize("name", ["crossref", "openalex"])
def test_a_list_that_repeats_itself_ends(repo, filled, run, name):
    works = getattr(filled, name)[:2]
    page = {"message": {"items": works, "next-cursor": "a"}}
    filled.script[name] = [answer(page | {"results": works, "meta": {"next_cursor": "a"}})] * 9
    switch_on(repo, name)
    run()
    assert (len(filled.requests), len(proposed(repo))) == (2, 2)


def test_openalex_is_left_alone_when_the_allowance_is_spent(repo, filled, run):
    def spent(reply):
        reply.headers.update({"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": "7200"})
        return reply

    filled.script["openalex"] = [spent]
    switch_on(repo, "openalex", "orcid")
    run()
    run(minutes=110)
    assert (len(filled.asked("openalex")), len(filled.asked("orcid"))) == (1, 6)
    run(minutes=11)
    assert len(filled.asked("openalex")) == 3


def test_the_key_reaches_no_log_record_page_or_other_server(campus, filled, run, caplog):
    caplog.set_level(logging.DEBUG, "repo")
    repo, elsewhere = campus.repo, filled.url.replace("http:", "https:")
    filled.script["openalex"] = [answer("", 301, Location=f"{elsewhere}/?api_key={KEY}")]
    switch_on(repo, "openalex")
    run()
    assert "another server" in str(search(repo).error)
    repo.shared(registries.Addresses).openalex = "no address"
    run(days=1)
    assert "api_key=" in str(search(repo).error)
    assert {each for each in places_of(repo, KEY) if "." not in each} == {"ProposalSettings"}
    assert KEY not in caplog.text + campus.client("admin").get("/admin/proposals").text
    switch_on(repo, "orcid")
    assert settings.read(repo.store).openalex_key == ""


def test_a_registry_at_a_private_address_is_refused(campus, filled, run):
    repo = campus.repo
    repo.config = dataclasses.replace(repo.config, allow_private_hosts=frozenset())
    switch_on(repo, "orcid")
    run()
    assert filled.requests == []
    assert "not a public address" in str(search(repo).error)


def test_crossrefs_recorded_pages_with_their_one_cursor(repo, stand_in, run, monkeypatch):
    monkeypatch.setattr(clients, "PAGE_SIZE", 20)
    pages = [recorded(f"crossref/works-{n}") for n in ("cursor-page1", "cursor-page2", "by-prefix")]
    stand_in.script["crossref"] = [answer(each) for each in pages]
    switch_on(repo, "crossref", prefixes="10.1234")
    run()
    items = [item for each in pages for item in json.loads(each)["message"]["items"]]
    found = {each.work.metadata.doi: each.work for each in proposed(repo, CAMPUS)}
    assert (len(stand_in.requests), search(repo).error) == (3, None)
    assert sum(len(crossref.read_list(each, TODAY).works) for each in pages) == len(items) == 60
    assert len(found) == 58  # Two share title, year and author with another.
    for item in (each for each in items if each["DOI"] in found):
        work = found[item["DOI"]]
        assert work.partial == (not item.get("author") and not work.metadata.editors)
        assert work.metadata.volume == item.get("volume", "")
        assert not work.pdf or "creativecommons" in work.metadata.license


def test_openalexs_recorded_works(campus, stand_in, run):
    lecturer(campus)
    listed = json.loads(recorded("openalex/works-list"))["results"]
    stand_in.openalex = [*listed, json.loads(recorded("openalex/work-article"))]
    switch_on(campus.repo, "openalex")
    run()
    found = {each.work.metadata.doi: each.work for each in proposed(campus.repo)}
    work = found["10.1155/2012/291294"]
    assert len(proposed(campus.repo)) == 6
    assert work.pdf == "https://downloads.hindawi.com/journals/pm/2012/291294.pdf"
    said = work.metadata
    assert (said.journal, said.date, said.pages) == ("Pulmonary Medicine", "2012", "1-7")
    assert (said.creators[0].name, said.creators[0].orcid) == (
        "Wendy Thanassi",
        "0000-0003-4187-0777",
    )
    assert (said.rights, said.manuscript) == ("CC BY", "publishedVersion")


def test_orcids_recorded_works(campus, stand_in, run):
    lecturer(campus)
    stand_in.script["orcid"] = [answer(recorded("orcid/works")), None] * 3
    switch_on(campus.repo, "orcid")
    run()
    works = orcid.read_summaries(recorded("orcid/works"))
    assert (len(works), sum(not each.metadata.doi for each in works)) == (111, 14)
    found = {each.work.metadata.doi: each.work.metadata for each in proposed(campus.repo)}
    assert {each.metadata.doi for each in works} == set(found)
    said = found["10.3897/biss.2.25589"]
    assert (said.title, said.date) == ("Phylogeny Based Biodiversity Data Queries", "2018-05-21")
    assert orcid.read_summaries(recorded("orcid/works-empty")) == []


ODD = st.sampled_from([None, [None], [[None]], {}, {"value": None}, "", "x", 7, True])


@given(st.data())
def test_one_odd_value_costs_at_most_its_own_work(data):
    def spoilt(work):
        return work | {data.draw(st.sampled_from(sorted(work))): data.draw(ODD)}

    def body(content):
        return json.dumps(content).encode()

    first, second, third = ([spoilt(work(1)), None, work(2)] for work in WORKS.values())
    lists = [
        crossref.read_list(body({"message": {"items": first}}), TODAY).works,
        openalex.read_list(body({"results": second})).works,
        orcid.read_summaries(body({"group": [{"work-summary": [each]} for each in third]})),
    ]
    assert [works[-1].metadata.title[-1] for works in lists] == ["2"] * 3
