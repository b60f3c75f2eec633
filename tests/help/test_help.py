"""The help pages say the same in both languages, in the site's own words, with no broken link."""

import re
from urllib.parse import urldefrag, urljoin

import pytest

from repo import paths
from repo.domain.site import LANGUAGES
from repo.services.translations import translations
from repo.web.help_pages import page_names
from repo.web.routes.help import SUPERVISORS_TOPICS, TOPICS
from tests.support.campus import page
from tests.support.shared import ROOT
from tests.test_translations import translated

NAMES = sorted(page_names())
OPENINGS = re.compile(r"^(#+|-|\d+\.|\|) ", re.MULTILINE)


def source(language, name):
    return (paths.HELP / language / f"{name}.md").read_text("utf-8")


def bold(text):
    return [word for words in re.findall(r"\*\*(.+?)\*\*", text) for word in words.split(" → ")]


def crawl(client, language):
    """Every help page that links lead to from the index, by its address."""
    pages, waiting = {}, ["/help"]
    while waiting:
        path = waiting.pop()
        if path not in pages:
            reply = client.get(path, headers={"Accept-Language": language})
            assert reply.status_code == 200, path
            pages[path] = page(reply)
            waiting += [target for target, _ in links(pages[path], path)]
    return pages


def links(tree, path):
    return [urldefrag(urljoin(path, href)) for href in tree.xpath("//main//a/@href")]


def test_both_languages_have_the_same_pages():
    found = {
        folder.name: {each.stem for each in folder.iterdir()} for folder in paths.HELP.iterdir()
    }
    assert found == dict.fromkeys(LANGUAGES, page_names())


@pytest.mark.parametrize("name", NAMES)
def test_a_page_has_the_same_headings_steps_rows_and_links_in_both_languages(name):
    english, indonesian = source("en", name), source("id", name)
    assert OPENINGS.findall(indonesian) == OPENINGS.findall(english)
    assert re.findall(r"\]\(([^)#]*)", indonesian) == re.findall(r"\]\(([^)#]*)", english)


@pytest.mark.parametrize("name", NAMES)
def test_bold_words_are_the_sites_own(name):
    """The catalog holds exactly the site's texts, as test_translations.py checks."""
    english = bold(source("en", name))
    assert [word for word in english if word not in translated()] == []
    assert bold(source("id", name)) == [translations("id").gettext(word) for word in english]


def test_files_that_the_help_names_exist():
    text = "".join(source(language, name) for language in LANGUAGES for name in NAMES)
    named = re.findall(r"`(docs/[^`]+)`", text)
    assert named
    assert [path for path in named if not (ROOT / path).is_file()] == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_link_and_anchor_resolves_on_the_site(campus, language):
    pages = crawl(campus.client(), language)
    assert len(pages) == len(NAMES)
    from_the_site = [
        urldefrag(f"/help/{to}") for to in [*TOPICS.values(), *SUPERVISORS_TOPICS.values()]
    ]
    from_the_help = [link for path, tree in pages.items() for link in links(tree, path)]
    for path, anchor in from_the_site + from_the_help:
        assert not anchor or pages[path].xpath("//@id").count(anchor) == 1, (path, anchor)
        assert path in pages


def test_help_is_in_the_visitors_language(campus):
    client = campus.client()
    for language, title in {"id": "Mengunggah karya", "en": "Depositing a work"}.items():
        tree = page(client.get(f"/help/depositing?lang={language}"))
        assert tree.xpath("//h1/text()") == [title]
        assert tree.xpath("//main//table//strong")


def test_links_follow_a_site_under_a_path(campus):
    tree = page(campus.client().get("/help/students", base_url="http://localhost/repo"))
    assert "/repo/help/depositing" in tree.xpath("//main//a/@href")


@pytest.mark.parametrize("topic", ["nothing", "README", "students.md", "..", "%00"])
def test_only_help_pages_are_served(campus, topic):
    assert campus.client().get(f"/help/{topic}").status_code == 404


def test_help_reads_no_record(campus, monkeypatch):
    client = campus.client()
    assert "/help" in page(client.get("/")).xpath("//footer//a/@href")
    with monkeypatch.context() as patch:
        patch.setattr(campus.repo, "store", None)
        assert client.get("/help").status_code == 200
        assert client.get("/help/reviewing").status_code == 200


def test_topics_name_routes_that_exist(app):
    assert set(SUPERVISORS_TOPICS) <= {*app.view_functions, *app.blueprints}


def test_a_page_links_to_the_help_for_its_user(campus):
    def help_on(path, role):
        return page(campus.client(role).get(path)).xpath("//*[@class='help-link']/a/@href")

    work = f"/publications/{campus.submit().id}"
    assert help_on("/deposit", "author") == ["/help/depositing"]
    assert help_on(work, "author") == ["/help/depositing#after-submitting"]
    assert help_on(work, "supervisor") == ["/help/reviewing#decide-on-a-work"]
    assert help_on("/admin/import", "operator") == ["/help/importing"]
    assert help_on("/", "author") == []
