from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM
from repo.domain.files import Access
from repo.services import deposit, people
from tests.support.campus import page, pdf
from tests.support.searching import titles

TITLE = "Mutu Air Sungai: Studi Kasus RT 03/RW 05 (2019-2021)"


def listed(response):
    return [each.text_content() for each in page(response).xpath("//li[@class='work']/*/a")]


@pytest.fixture
def library(campus):
    campus.units()
    campus.publish(title=TITLE, unit="informatika", keywords=["Air", "C++"], journal="Jurnal Air")
    campus.publish(
        title="Sungai dan Air Tanah",
        type="bachelor_thesis",
        date="2019",
        language="en",
        abstract="Pengukuran kadar <b> pada hari Jum'at, dengan pH < 7.",
        creators=[{"name": "Sukarni"}],
        contributors=[{"name": "Dr. Dewi Contoh", "role": "supervisor"}],
        keywords=["air"],
    )
    campus.publish(title="To Be or Not to Be", date="2001", creators=[{"name": "Sampel, Budi"}])
    return campus


@pytest.mark.both_backends
def test_whatever_is_typed_is_text(library):
    for query in (TITLE, f'"{TITLE}', f'"{TITLE}"', TITLE + " zzzunknown", "C++"):
        assert titles(library, query)[0] == TITLE
    for query in ("kadar <b>", "pH < 7", "Jum'at", "mengukur", "SUKARNÍ"):
        assert titles(library, query) == ["Sungai dan Air Tanah"]
    assert titles(library, "to be or not to be") == ["To Be or Not to Be"]
    for query in ("*", "zzzunknown", 'title:( AND "'):
        shown = page(library.client().get("/search", query_string={"q": query}))
        assert shown.xpath("//input[@name='q']/@value") == [query]
    assert titles(library, "*") == []


def test_no_arguments_break_the_page(library):
    client, names = (
        library.client(),
        ["q", "title", "by", "type", "author", "from", "until", "sort"],
    )
    text = st.text(max_size=30) | st.lists(st.sampled_from(['"', "air ", "di ", "9", "\\"])).map(
        "".join
    )

    @settings(max_examples=60)
    @given(st.dictionaries(st.sampled_from(names), text, max_size=3))
    def search(arguments):
        assert client.get("/search", query_string=arguments).status_code == 200

    search()
    assert client.get("/search", query_string={"q": "air " * 5_000}).status_code == 200
    for number in ("x", "-1", "1001", "0" * 12 + "1" + "0" * 15, "٣"):
        assert client.get(f"/api/v1/search?q=air&limit={number}").status_code == 400


def test_phrases_fields_years_and_orders(library):
    thesis = ["Sungai dan Air Tanah"]
    assert titles(library, '"air sungai"') == [TITLE]
    assert titles(library, '"sungai dan air"') == thesis
    assert titles(library, '"tanah sungai"') == []
    assert len(titles(library, 'Adakah studi mutu atau kadar "air sungai" di kota?')) == 2
    assert titles(library, by="dewi contoh", title="sungai") == [TITLE]
    assert (
        titles(library, by="Dr. Dewi Contoh, M.Kom.") == titles(library, by="Contoh, D.") == [TITLE]
    )
    assert titles(library, title="to be") == ["To Be or Not to Be"]
    assert titles(library, subject="IT") == titles(library, by="***") == []
    assert titles(library, supervised_by="Contoh") == titles(library, abstract="kadar") == thesis
    assert titles(library, subject="c++") == titles(library, published_in="jurnal air") == [TITLE]
    assert titles(library, **{"from": "2020", "until": "2002"}) == thesis
    assert titles(library, sort="oldest") == ["To Be or Not to Be", *thesis, TITLE]
    assert (
        titles(library, sort="title") == titles(library) == [TITLE, *thesis, "To Be or Not to Be"]
    )
    assert titles(library, "air tanah", sort="newest") == thesis


def test_facets_count_and_narrow(library):
    client = library.client()
    shown = page(client.get("/search?q=air"))
    rows = {row[0].text.lower(): row for row in shown.xpath("//aside//ul[@class='tally']/li")}
    counts = {name: rows[name][1].text for name in ("air", "2019", "fakultas teknik", "sukarni")}
    assert counts == {"air": "2", "2019": "1", "fakultas teknik": "1", "sukarni": "1"}
    assert listed(client.get(rows["fakultas teknik"][0].get("href"))) == [TITLE]
    assert listed(client.get(rows["sukarni"][0].get("href"))) == ["Sungai dan Air Tanah"]


def test_words_are_marked_and_slips_corrected(library):
    shown = page(library.client().get("/search?q=ukur+kadar+tanah"))
    assert shown.xpath("//mark/text()") == ["Tanah", "Pengukuran", "kadar"]
    assert shown.xpath("//main//b") == []
    meant = page(library.client().get("/search?q=Air+sunggai")).xpath("//p[@class='lead']/a/text()")
    assert meant == ["Air sungai"]


@pytest.mark.both_backends
def test_closed_text_gives_no_trace_until_it_opens(campus, clock):
    clock.set("2026-12-30T00:00:00+00:00")
    campus.publish(
        files=[
            campus.file("bab.pdf", pdf("zarkumelati"), embargo_until=date(2027, 1, 1)),
            campus.file("anggota.pdf", pdf("khususanggota"), access=Access.MEMBERS),
            campus.file("terbuka.pdf", pdf("kata terbukaluas di sini")),
        ]
    )
    campus.run_jobs()
    client = campus.client()
    assert page(client.get("/search?q=terbukaluas")).xpath("//mark/text()") == ["terbukaluas"]
    assert len(titles(campus, '"kata terbukaluas"')) == 1
    assert titles(campus, "zarkumelati") == titles(campus, "khususanggota") == []
    assert "zarkumelati" not in client.get("/search?q=zarkumelat+air").text
    clock.advance(days=3)
    campus.run_jobs()
    assert len(titles(campus, "zarkumelati")) == 1
    assert titles(campus, "khususanggota") == []


@pytest.mark.both_backends
def test_only_the_files_now_attached_are_found(campus):
    work = campus.publish(files=[campus.file("a.pdf", pdf("lamabuang"))])

    def attach(*files):
        deposit.update(campus.repo, SYSTEM, work.id, lambda old: replace(old, files=list(files)))

    def found():
        return [word for word in ("lamabuang", "barupakai") if titles(campus, word)]

    campus.run_jobs()
    assert found() == ["lamabuang"]
    attach(campus.file("a.pdf", pdf("barupakai")))
    assert found() == []
    campus.run_jobs()
    assert found() == ["barupakai"]
    attach()
    assert found() == []


def test_staff_find_unapproved_records_only_in_their_own_queue(library):
    library.submit(title="Irigasi Tetes", unit="informatika")
    library.submit(title="Irigasi Sawah", unit="fp")
    library.draft(title="Irigasi Rahasia", unit="informatika")
    supervisor = library.client(library.user("supervisor", "ft"))
    assert listed(supervisor.get("/review?q=IRIGASI")) == ["Irigasi Tetes"]
    assert listed(supervisor.get("/review?q=kopi")) == titles(library, "irigasi") == []


@pytest.mark.both_backends
def test_browsing_reaches_works_through_plain_links(library):
    client = library.client()

    def follow(path, text):
        return client.get(page(client.get(path)).xpath("//main//a[text()=$t]/@href", t=text)[0])

    assert listed(follow("/browse", "2001")) == ["To Be or Not to Be"]
    assert listed(follow("/browse/type", "Bachelor's thesis")) == ["Sungai dan Air Tanah"]
    assert listed(follow("/browse/unit", "Fakultas Teknik")) == [TITLE]
    assert listed(follow("/browse/journal", "Jurnal Air")) == [TITLE]
    assert listed(follow("/browse/tag?letter=c", "C++")) == [TITLE]
    profile = follow("/browse/author", "Budi Sampel")
    assert listed(profile) == ["To Be or Not to Be"]
    profile = follow("/browse/author?letter=d", "Dewi Contoh")
    assert listed(profile) == [TITLE, "Sungai dan Air Tanah"]
    assert "Supervised theses (1)" in profile.text


def test_a_withdrawn_work_leaves_no_name_behind(campus):
    person = people.save(campus.repo, SYSTEM, people.PersonForm(name="Zulkarnaen"))
    client, paths = campus.client(), [f"/people/{person.id}", "/people/zulkarnaen"]
    campus.publish()
    work = campus.publish(creators=[{"name": "Zulkarnaen", "person": person.id}])
    campus.run_jobs()
    assert [client.get(path).status_code for path in paths] == [200, 200]
    campus.decide(work, "held")
    assert [client.get(path).status_code for path in paths] == [404, 404]
    for path in ("/browse/author?letter=z", "/search", "/search?q=zulkarnain"):
        assert "zulkarnaen" not in client.get(path).text.lower()


def test_related_works_share_telling_words(library):
    work = library.publish(title="Air Tanah di Kota")
    assert listed(library.client().get(f"/related/{work.id}")) == ["Sungai dan Air Tanah", TITLE]


def test_other_scripts_are_browsed_and_an_old_name_still_leads_to_its_page(campus):
    person = people.save(campus.repo, SYSTEM, people.PersonForm(name="Budi Contoh"))
    campus.publish(creators=[{"name": "محمد"}, {"name": "Budi Contoh", "person": person.id}])
    client = campus.client()
    (link,) = page(client.get("/browse/author?letter=%23")).xpath("//main//li/a/@href")
    assert page(client.get(link)).xpath("//h1/text()") == ["محمد"]
    people.save(campus.repo, SYSTEM, people.PersonForm(name="Budi Sampel"), person.id)
    campus.run_jobs()
    assert client.get("/people/budi-contoh").location == f"/people/{person.id}"
