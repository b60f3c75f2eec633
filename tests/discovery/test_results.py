"""What is made from a search: its feed, its references, and an author's statistics."""

import pytest
from lxml import etree

from repo.services.statistics import visits
from repo.web.routes.catalog import cite
from tests.support.campus import page

BROWSER = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"


@pytest.fixture
def works(campus):
    published = [
        campus.publish(title="Padi Gogo", creators=["Sukarno"], date="2024"),
        campus.publish(title="Padi Sawah", creators=["Dewi Contoh", "Sukarno"], date="2020"),
        campus.publish(title="Jagung", creators=["Dewi Contoh"], date="2022"),
    ]
    campus.submit(title="Padi Rahasia")
    campus.run_jobs()
    return published


def test_the_feed_of_a_search_has_its_matches_last_added_first(campus, works):
    def titles(query):
        feed = etree.fromstring(campus.client().get(f"/feeds/search.xml?{query}").data)
        return [entry.findtext("{*}title") for entry in feed.iter("{*}entry")]

    assert titles("q=padi&sort=newest") == ["Padi Sawah", "Padi Gogo"]
    assert titles("q=padi&year=2024") == ["Padi Gogo"]
    assert titles("q=%3Czarkumelati%0B%26") == []
    campus.decide(works[1], "held")
    assert titles("q=padi") == ["Padi Gogo"]


def test_results_are_cited_in_their_order_on_the_page_and_in_every_file(campus, works):
    client = campus.client()
    shown = page(client.get("/cite?q=padi&sort=oldest&style=ieee"))
    assert [text.partition("”")[0] for text in shown.xpath("//ol/li/text()")] == [
        "D. Contoh and Sukarno, “Padi Sawah,",
        "Sukarno, “Padi Gogo,",
    ]
    files = [client.get(link).text for link in shown.xpath("//*[@role='group']/a/@href")]
    assert len(files) == 4
    for text in files:
        assert text.index(works[1].id) < text.index(works[0].id)
        assert "Jagung" not in text
    assert "no results to cite" in client.get("/cite?q=zarkumelati&style=none").text
    assert client.get("/cite.exe").status_code == 404


def test_a_list_that_is_cut_short_says_so(campus, works, monkeypatch):
    monkeypatch.setattr(cite, "MOST_CITED", 2)
    assert "the first 2 of 3 results" in campus.client().get("/cite").text


def test_an_authors_chart_adds_up_their_works(campus, works):
    for work in works:
        visits.note(campus.repo, work.id, "", visitor="a", agent=BROWSER)
    campus.repo.shared(visits.Gatherer).flush()
    campus.run_jobs()
    client = campus.client()
    (link,) = page(client.get("/people/sukarno")).xpath("//a[.='Views and downloads']/@href")
    shown = page(client.get(link))
    assert shown.xpath("//h1/a/text() | //*[@class='total']/text()") == ["Sukarno", "2", "0"]
    assert client.get("/statistics/people/nobody").status_code == 404
