"""The protocol's rules. Where the schemas are at hand, every reply is also validated."""

from urllib.parse import urlencode

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from repo.app import create_app
from repo.config import Config
from repo.oai.tokens import Position, encode_token
from repo.services.context import Repository
from tests.support.oai import Reply, ask, identifier, walk
from tests.support.shared import shared_data

RECORDS = "verb=ListRecords&metadataPrefix=oai_dc"


@pytest.fixture
def client(campus):
    return campus.client()


def test_an_empty_repository_answers_every_verb(client):
    identify = ask(client, "Identify")
    assert identify.texts("oai:baseURL") == ["http://localhost/oai"]
    assert identify.texts("oai:deletedRecord") == ["persistent"]
    assert "oai_dc" in ask(client, "ListMetadataFormats").texts("oai:metadataPrefix")
    assert "openaire" in ask(client, "ListSets").texts("oai:setSpec")
    assert (
        ask(client, "ListRecords").error == ask(client, "ListIdentifiers").error == "noRecordsMatch"
    )
    assert ask(client, "GetRecord", identifier="oai:lumbung.local:1").error == "idDoesNotExist"


def test_replies_are_checked_against_the_published_schemas(client):
    shared_data("schemas")
    reply = client.get("/oai?verb=Identify").data
    Reply(reply)
    with pytest.raises(etree.DocumentInvalid):
        Reply(reply.replace(b">persistent<", b">always<"))


ERRORS = {
    "badVerb": ["", "verb=junk", "verb=identify", "verb=Identify&verb=Identify"],
    "badArgument": [
        "verb=Identify&set=a",
        "verb=ListRecords",
        "verb=GetRecord&metadataPrefix=oai_dc",
        "verb=ListRecords&metadataPrefix=oai%20dc",
        "verb=ListRecords&resumptionToken=",
        *(
            f"{RECORDS}&{rest}"
            for rest in [
                "metadataPrefix=oai_dc",
                "resumptionToken=x",
                "set=a%20b",
                "set=",
                "%00%EF%BF%BF=1",
                "from=2024",
                "from=2024-02-30",
                "from=0000-01-01",
                "from=2024-01-01T10:00:00",
                "from=2024-01-01T10:00:00.5Z",
                "from=2024-01-01T10:00:00%2B07:00",
                "from=2024-01-02&until=2024-01-01",
                "from=2024-01-01&until=2024-01-02T00:00:00Z",
            ]
        ),
    ],
    "badResumptionToken": [
        "verb=ListRecords&resumptionToken=junk%22%3C%00",
        "verb=ListSets&resumptionToken=%C3%A9",
        f"verb=ListRecords&resumptionToken={encode_token(Position('ListSets'))}",
        f"verb=ListRecords&resumptionToken={encode_token(Position('ListRecords', 'oai_dc'))[:-2]}",
    ],
    "cannotDisseminateFormat": ["verb=ListIdentifiers&metadataPrefix=nope"],
    "idDoesNotExist": [
        "verb=ListMetadataFormats&identifier=oai:other.example.org:1",
        "verb=GetRecord&metadataPrefix=oai_dc&identifier=invalid%22id%25%5B",
    ],
    "noRecordsMatch": [
        f"{RECORDS}&set=unknown",
        f"{RECORDS}&set=*",
        f"{RECORDS}&until=1990-01-01",
        f"{RECORDS}&from=9999-12-31&until=9999-12-31",
    ],
}


@pytest.mark.parametrize("code", ERRORS)
def test_errors_by_get_and_by_post(campus, client, code):
    campus.publish()
    for query in ERRORS[code]:
        posted = client.post(
            "/oai2_0", data=query, content_type="application/x-www-form-urlencoded"
        )
        for response in (client.get(f"/oai?{query}"), posted):
            reply = Reply(response.data)
            assert (response.status_code, reply.error) == (200, code), query
            assert bool(reply.all("oai:request/@*")) == (code not in ("badVerb", "badArgument"))


def test_any_arguments_get_a_valid_reply(campus, client):
    campus.publish()
    names = ["identifier", "metadataPrefix", "set", "from", "until", "resumptionToken"]
    values = st.one_of(
        st.sampled_from(["oai_dc", "2024-01-01", "type", "a:b:%"]), st.text(max_size=20)
    )
    verbs = st.sampled_from(["GetRecord", "ListRecords", "ListSets", "ListMetadataFormats"])

    @given(verbs, st.dictionaries(st.sampled_from(names), values, max_size=3))
    def check(verb, arguments):
        response = client.get("/oai?" + urlencode({"verb": verb, **arguments}))
        assert Reply(response.data).date

    check()


@pytest.mark.parametrize(("count", "sizes"), [(10, [10]), (20, [10, 10]), (21, [10, 10, 1])])
def test_the_last_page_ends_in_an_empty_token(campus, client, count, sizes):
    campus.configure(oai_page_size=10)
    for _ in range(count):
        campus.publish()
    pages = walk(client)
    assert [len(page.ids) for page in pages] == sizes
    tokens = [token for page in pages for token in page.all("//oai:resumptionToken")]
    expected = [(str(10 * at), str(count)) for at in range(len(sizes))] if count > 10 else []
    assert [(token.get("cursor"), token.get("completeListSize")) for token in tokens] == expected


@pytest.mark.both_backends
def test_a_token_carries_the_dates_and_the_set(campus, client, clock):
    campus.configure(oai_page_size=2)
    made = {}
    for year, kind in [(2024, "book"), (2025, "article")]:
        clock.set(f"{year}-06-01T00:00:00Z")
        made[year] = [campus.publish(type=kind).id for _ in range(5)]

    def harvested(**arguments):
        return [each for page in walk(client, "ListIdentifiers", **arguments) for each in page.ids]

    assert harvested(from_="2025-01-01") == harvested(set="type:article") == made[2025]
    assert harvested(until="2024-12-31") == made[2024]
    assert harvested(set="type") == made[2024] + made[2025]


def test_an_edit_during_a_walk_skips_nothing(campus, client, clock):
    campus.configure(oai_page_size=10)
    clock.freeze("2025-01-01T00:00:00Z")
    made = {each.id: each for each in (campus.publish() for _ in range(35))}
    assert sorted(each for page in walk(client) for each in page.ids) == sorted(made)
    page = ask(client, "ListRecords")
    token, seen = page.token, list(page.ids)
    assert ask(client, "ListRecords", resumptionToken=token).ids == walk(client)[1].ids
    campus.decide(made[seen[0]], "held")
    while page.token:
        page = ask(client, "ListRecords", resumptionToken=page.token)
        seen += page.ids
    assert sorted(seen) == sorted([*made, seen[0]])


def test_a_page_is_never_empty_when_its_entries_left_the_range(campus, client, clock):
    campus.configure(oai_page_size=2)
    clock.set("2025-01-01T10:00:00Z")
    made = [campus.publish() for _ in range(3)]
    first = ask(client, "ListRecords", until="2025-01-01")
    clock.advance(days=1)
    campus.decide(made[2], "held")
    last = ask(client, "ListRecords", resumptionToken=first.token)
    assert (last.ids, last.token) == ([made[1].id], None)


@pytest.mark.both_backends
def test_both_bounds_are_inclusive(campus, client, clock):
    clock.freeze("2025-03-10T16:45:00.700Z")
    publication = campus.publish()
    for bound in ("2025-03-10", "2025-03-10T16:45:00Z"):
        assert ask(client, "ListRecords", from_=bound, until=bound).ids == [publication.id]
    assert ask(client, "ListRecords", from_="2025-03-10T16:45:01Z").error == "noRecordsMatch"
    assert ask(client, "ListRecords", until="2025-03-10T16:44:59Z").error == "noRecordsMatch"
    clock.advance(days=9)
    assert ask(client, "Identify").texts("oai:earliestDatestamp") == ["2025-03-10T16:45:00Z"]


def test_what_was_never_public_does_not_exist(campus, client):
    hidden = [campus.draft(), campus.submit()]
    hidden += [campus.decide(campus.submit(), status) for status in ("held", "rejected")]
    for publication in hidden:
        for verb in ("GetRecord", "ListMetadataFormats"):
            assert ask(client, verb, identifier=identifier(publication)).error == "idDoesNotExist"
    assert ask(client, "ListIdentifiers").error == "noRecordsMatch"


def test_a_withdrawal_is_a_deleted_header_until_it_is_published_again(campus, client, clock):
    clock.freeze("2025-01-01T00:00:00Z")
    thesis = campus.publish(type="master_thesis")
    clock.advance(hours=1)
    campus.decide(thesis, "held")
    for reply in (
        ask(client, "GetRecord", identifier=identifier(thesis)),
        ask(client, "ListIdentifiers", set="type:master_thesis"),
    ):
        assert reply.deleted == [thesis.id]
        assert reply.texts("oai:datestamp") == ["2025-01-01T01:00:00Z"]
        assert reply.texts("oai:setSpec") == ["type:master_thesis"]
        assert not reply.all("//oai:metadata")
    campus.decide(thesis, "approved")
    reply = ask(client, "ListRecords")
    assert (reply.ids, reply.deleted) == ([thesis.id], [])


def test_every_journal_has_a_set_of_its_own(campus, client):
    journals = ["Ekonomi & Bisnis", "Ekonomi / Bisnis", "S1: Tafsīr", "مجلة"]
    made = {journal: campus.publish(journal=journal).id for journal in journals}
    sets = ask(client, "ListSets")
    specs = dict(zip(sets.texts("oai:setName"), sets.texts("oai:setSpec"), strict=True))
    assert {name: ask(client, "ListRecords", set=specs[name]).ids[0] for name in journals} == made
    assert len(ask(client, "ListRecords", set="journal").ids) == 4


def test_a_long_list_of_sets_is_paged(campus, client, monkeypatch):
    monkeypatch.setattr("repo.services.oai._SETS_PER_PAGE", 3)
    campus.units()
    for number in range(7):
        campus.publish(journal=f"Jurnal {number}", unit="informatika")
    pages = walk(client, "ListSets")
    specs = [spec for page in pages for spec in page.texts("oai:setSpec")]
    assert len(pages) > 2
    assert len(specs) == len(set(specs))
    assert sum(spec.startswith("journal:") for spec in specs) == 7
    assert "unit:ft:informatika" in specs


def test_forbidden_characters_never_reach_the_xml(campus, client):
    campus.configure(name="Repo\x0c\uffff")
    campus.publish(abstract="satu\uffffdua\x0btiga\x1a<b>&")
    assert ask(client, "ListRecords").texts("dc:description") == ["satu dua tiga <b>&"]
    assert ask(client, "Identify").texts("oai:repositoryName") == ["Repo  "]


def test_the_public_address_is_used_behind_a_proxy(campus, environment):
    base = "https://repo.example.test/pustaka"
    publication = campus.publish()
    proxied = Repository(Config.from_environment(environment | {"LUMBUNG_BASE_URL": base + "/"}))
    client = create_app(proxied).test_client()
    for path in ("/oai", "/pustaka/oai"):
        reply = Reply(client.get(f"{path}?verb=Identify").data)
        assert reply.texts("oai:baseURL") == reply.texts("oai:request") == [f"{base}/oai"]
    assert ask(client, "ListRecords").texts("dc:identifier")[0] == f"{base}/p/{publication.id}"
    assert f'href="/pustaka/p/{publication.id}"' in client.get("/pustaka/").text
    proxied.close()


def test_a_browser_gets_a_readable_page(campus, client):
    campus.publish(title="Air <Sungai>")
    assert b'<?xml-stylesheet type="text/xsl"' in client.get(f"/oai?{RECORDS}").data
    shown = client.get(
        f"/oai?{RECORDS}", headers={"Sec-Fetch-Dest": "document", "Accept": "text/html"}
    )
    assert shown.mimetype == "text/html"
    assert "<dd>Air &lt;Sungai&gt;</dd>" in shown.text
