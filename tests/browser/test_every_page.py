"""Crawls the demo, then opens one page of each kind in Chromium."""

from collections import Counter, deque
from urllib.parse import urldefrag, urljoin, urlsplit

import html5lib
import pytest
from axe_playwright_python.sync_playwright import Axe
from lxml import html

from repo.domain.accounts import SYSTEM
from repo.services import demo
from repo.services.administration import people
from tests.support.campus import page
from tests.support.harvesting import Harvester
from tests.support.remote import Provider

pytestmark = pytest.mark.browser

SAMPLES_OF_A_KIND = 4
PAGE_BYTES = 100_000


@pytest.fixture
def environment(environment):
    return environment | {"LUMBUNG_ALLOW_PRIVATE_HOSTS": "127.0.0.1"}


@pytest.fixture
def filled(campus, clock):
    demo.prepare(campus.repo)
    people.save(campus.repo, SYSTEM, people.PersonForm(name="Dewi Contoh", claim_works="on"))
    harvester, journal = Harvester(campus.repo, clock), Provider()
    journal.put(1, 2, source="Jurnal Contoh; Vol. 1 No. 2 (2024); 1-9")
    harvester.harvest(harvester.source(journal))
    harvester.server.close()
    librarian = librarian_of(campus)
    work = campus.submit(
        librarian,
        title="Analisis " + "Pengaruhyangsangatpanjang" * 4 + " dan Dampaknya" * 20,
        creators=[{"name": f"Contoh{number}, Penulis"} for number in range(40)],
    )
    campus.decide(work, "approved", by=librarian)
    campus.run_jobs()
    return campus


def crawl(app, client):
    """Follows every link on the site. Returns the addresses of the pages, by endpoint."""
    match = app.url_map.bind("localhost").match
    waiting, seen, tried, pages = deque([("/", "")]), {"/"}, Counter(), {}
    while waiting:
        path, referrer = waiting.popleft()
        endpoint = match(urlsplit(path).path)[0]
        tried[endpoint] += 1
        if tried[endpoint] > SAMPLES_OF_A_KIND and endpoint != "static":
            continue
        with client.get(path, follow_redirects=True) as reply:
            assert reply.status_code == 200, (path, referrer)
            if reply.mimetype != "text/html" or reply.history:
                continue
            check_markup(reply.text, path)
            pages.setdefault(endpoint, []).append(path)
            for link in page(reply).xpath("//@href | //@src"):
                target = urldefrag(urljoin(f"http://localhost{path}", link)).url
                local = target.removeprefix("http://localhost")
                if local != target and local not in seen and "lang=" not in local:
                    seen.add(local)
                    waiting.append((local, path))
    return pages


def check_markup(text, path):
    parser = html5lib.HTMLParser()
    parser.parse(text)
    # This parser is older than <template>.
    assert "<template" in text or parser.errors == [], path
    tree = html.fromstring(text)
    ids = Counter(tree.xpath("//@id"))
    assert [name for name, times in ids.items() if times > 1] == [], path
    anchors = [link[1:] for link in tree.xpath("//a/@href") if link.startswith("#")]
    assert set(anchors) <= set(ids), path
    assert len(tree.xpath("//h1")) == 1, path


@pytest.mark.parametrize(("role", "language"), [(None, "id"), ("admin", "en")])
def test_pages_are_sound_accessible_light_and_fit_a_phone(
    filled, app, open_tab, live_url, role, language
):
    pages = crawl(app, filled.client(role and librarian_of(filled)))
    if role:
        pages = {
            key: each
            for key, each in pages.items()
            if app.view_functions[key].audience.name != "public"
        }
    assert len(pages) > 15
    tab = open_tab(
        role and librarian_of(filled), locale=language, viewport={"width": 360, "height": 740}
    )
    asked, axe = [], Axe()
    tab.on("request", lambda request: asked.append(request.url))
    for path in [paths[0] for paths in pages.values()]:
        asked.clear()
        tab.goto(path)
        assert [
            (each["id"], each["nodes"][0]["html"]) for each in axe.run(tab).response["violations"]
        ] == [], path
        assert tab.evaluate("document.documentElement.scrollWidth") <= 360, path
        assert [url for url in asked if not url.startswith((live_url, "data:", "chrome"))] == [], (
            path
        )
        assert role or weight(tab) < PAGE_BYTES, path


def test_an_empty_repository_has_no_broken_page(campus, app):
    assert len(crawl(app, campus.client("admin"))) > 25


def librarian_of(campus):
    return campus.user("admin", name="librarian")


def weight(tab):
    """Of the page with its styles and scripts, as if nothing were cached or compressed."""
    return tab.evaluate(
        """() => performance.getEntries().filter((entry) => entry.decodedBodySize)
            .filter((entry) => !/[/](thumbnails|previews)[/]/.test(entry.name))
            .reduce((sum, entry) => sum + entry.decodedBodySize, 0)"""
    )
