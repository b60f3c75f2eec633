"""The admin's and the visitor's pages."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.support.campus import page, pdf
from tests.support.remote import Provider


def journal(*issues):
    provider = Provider(page_size=100)
    for number, (name, volume, pages) in enumerate(issues):
        provider.put(
            number,
            sets=[name.lower()],
            source=f"{name}; Vol {volume} No 1 ({2010 + volume}); {pages}",
            link=f"https://jurnal.example.org/article/view/{number}",
        )
    return provider


def follow(client, response, text):
    return client.get(page(response).xpath(f"//main//a[contains(., '{text}')]/@href")[0])


def shelves(response):
    return [" ".join(each.text_content().split()) for each in page(response).find_class("tally")[0]]


@pytest.mark.both_backends
def test_from_the_directory_to_the_original(harvester, campus):
    provider = journal(("Agro", 9, "1-5"), ("Agro", 10, "100-110"), ("Agro", 10, "9-20"))
    source = harvester.source(provider)
    visitor = campus.client()
    assert "No journal has been harvested yet" in visitor.get("/journals").text
    assert visitor.get(f"/sources/{source.id}").status_code == 404
    harvester.harvest(source)
    agro = follow(visitor, visitor.get("/journals"), "Agro")
    assert shelves(agro) == ["Vol. 10 No. 1 (2020) 2", "Vol. 9 No. 1 (2019) 1"]
    issue = follow(visitor, agro, "Vol. 10")
    assert page(issue).xpath("//li[@class='work']/h2/a/text()") == ["Judul 2", "Judul 1"]
    landing = follow(visitor, issue, "Judul 2")
    assert "https://jurnal.example.org/article/view/2" in page(landing).xpath(
        "//a[contains(., 'original')]/@href"
    )
    assert follow(visitor, landing, "Others in this issue").text == issue.text
    assert "Remove this record" not in landing.text
    provider.put(0, deleted=True)
    harvester.harvest(source)
    home = follow(visitor, visitor.get("/sources"), "Jurnal Contoh")
    assert shelves(home) == ["Vol. 10 No. 1 (2020) 2"] and "2 records" in home.text


def test_a_source_of_many_journals(harvester, campus):
    source = harvester.source(journal(*((f"Jurnal {n:02}", 1, "1") for n in range(35))))
    harvester.harvest(source)
    visitor = campus.client()
    every = follow(visitor, visitor.get(f"/sources/{source.id}"), "All journals")
    assert shelves(follow(visitor, every, "Next page"))[-1] == "Jurnal 34 1"
    assert "No further journals" in visitor.get("/journals?from=K").text


def test_search_shows_a_work_once_filters_by_source_and_reads_fetched_text(harvester, campus):
    def found(query):
        results = page(campus.client().get(f"/search?{query}"))
        return [
            each.text_content()
            for each in results.xpath("//li[@class='work']/*/a[contains(@href, '/p/')]")
        ]

    first, second = Provider(), Provider()
    link = harvester.serve(lambda request: pdf("Kata zarkumelati")).url + "/naskah.pdf"
    first.put(1), second.put(1), second.put(2, link=link)
    harvester.harvest(one := harvester.source(first))
    harvester.harvest(harvester.source(second, fetch_pdfs=True))
    campus.run_jobs()
    assert sorted(found("q=judul")) == ["Judul 1", "Judul 2"]
    assert found(f"q=judul&source={one.id}") == ["Judul 1"]
    assert found("q=zarkumelati") == ["Judul 2"]


def test_forms_keep_what_was_typed(harvester, campus):
    admin, source = campus.client("admin"), harvester.source()
    refused = admin.send("/admin/sources", {"address": "ftp://jurnal.test"})
    assert refused.status_code == 400 and 'value="ftp://jurnal.test"' in refused.text
    assert admin.send("/admin/sources", {"address": source.base_url}).location.endswith(source.id)
    form = {
        "name": "Baru",
        "base_url": source.base_url,
        "every_days": "1",
        "sets": "a",
        "version": 0,
    }
    path = f"/admin/sources/{source.id}/settings"
    refused = admin.send(path, form | {"since": "2025", "until": "2024"})
    assert "before its start" in refused.text and page(refused).xpath("//*[@checked]/@value") == [
        "a"
    ]
    assert admin.send(path, form).status_code == 303
    assert admin.send(path, form | {"name": "Usang"}).status_code == 409
    assert admin.send("/admin/sources/new", form).status_code == 409
    assert harvester.stored(source).name == "Baru"


@pytest.mark.browser
def test_an_admin_adds_watches_and_removes_a_source(harvester, campus, open_tab):
    audited = set()

    def press(name, role="button"):
        if (markup := tab.content()) not in audited:
            assert Axe().run(tab).response["violations"] == []
            audited.add(markup)
        assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
        with tab.expect_navigation():
            tab.get_by_role(role, name=name).first.click()

    provider = journal(("Agro", 1, "1-5"), ("Tekno", 1, "1-5"))
    provider.put(9, sets=["agro"], title="")
    tab = open_tab(campus.user("admin"), viewport={"width": 360, "height": 700})
    tab.goto("/admin/sources")
    tab.fill("#address", harvester.serve(provider).url)
    press("Look at this source")
    tab.get_by_label("Set agro").check()
    press("Add and harvest now")
    assert tab.locator("progress").is_visible()
    harvester.work()
    tab.get_by_text("What was skipped").wait_for()
    source_page = tab.url
    press("What was skipped", "link")
    assert "It has no title." in tab.inner_text("main") and harvester.titles() == ["Judul 0"]
    tab.goto(source_page)
    press("See its records", "link")
    press("Judul 0", "link")
    press("Remove this record")
    assert harvester.titles() == []
    press("Put it back")
    assert harvester.titles() == ["Judul 0"]
    tab.goto(source_page)
    tab.get_by_text("Remove this source").click()
    press("Remove the source and its records")
    harvester.work()
    assert harvester.titles() == []
