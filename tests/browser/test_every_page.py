"""Crawls the demo as each role in both languages, then opens its pages in Chromium."""

from itertools import product

import pytest
from axe_playwright_python.sync_playwright import Axe
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM, Role, User
from repo.services import accounts, demo, people
from tests.support.campus import page
from tests.support.crawling import Visit, check_markup, crawl, endpoint_of, structures
from tests.support.harvest import Harvester
from tests.support.remote import Provider

ROLES = [None, *Role]
# Indonesian comes first, as its words are longer and it is what most visitors read.
LANGUAGES = ["id", "en"]
PAGE_BYTES = 100_000
PHONE = {"width": 360, "height": 740}
TYPED_FIELDS = (
    "(.//textarea | .//input[not(@type) or @type='text' or @type='email' or @type='url'])"
    "[not(@readonly or ancestor::template)]/@name"
)
# A unit's name is the campus's own, and may be of any length.
CUT_SELECTS = """() => {
  const pen = document.createElement("canvas").getContext("2d");
  const isCut = (select) => {
    pen.font = getComputedStyle(select).font;
    return pen.measureText(select.selectedOptions[0].text).width > select.clientWidth - 38;
  };
  return [...document.querySelectorAll("select")]
    .filter((each) => each.offsetWidth && !(each.value && /unit|programme|parent/.test(each.name)))
    .filter(isCut)
    .map((each) => each.selectedOptions[0].text);
}"""
FROM_A_PAGE = {"Sec-Fetch-Site": "same-origin", "Sec-Fetch-Mode": "navigate"}


@pytest.fixture
def environment(environment):
    return environment | {"LUMBUNG_ALLOW_PRIVATE_HOSTS": "127.0.0.1", "LUMBUNG_RATE_LIMITS": "off"}


@pytest.fixture
def filled(campus, clock):
    demo.prepare(campus.repo)
    campus.configure(name="Repositori Institusi Universitas Islam Negeri Contoh Nusantara")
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


@pytest.mark.browser
def test_pages_are_sound_accessible_light_and_fit_a_phone(filled, app, open_tab, live_url, request):
    every_page = request.config.getoption("every_page")
    tab, asked, axe = open_tab(viewport=PHONE), [], Axe()
    tab.on("request", lambda request: asked.append(request.url))
    checked, faults = set(), []
    for language, role in product(LANGUAGES, ROLES):
        client = client_of(filled, role)
        samples = 4 if every_page or (language == "id" and role in (None, Role.ADMIN)) else 1
        visits = crawl(app, client, samples, language) + error_pages(client, role, language)
        assert len({visit.endpoint for visit in visits}) > 15
        assert {visit.tree.get("lang") for visit in visits} == {language}
        cookies = {"lang": language} | (
            {"lumbung": client.get_cookie("lumbung").value} if role else {}
        )
        tab.context.clear_cookies()
        tab.context.add_cookies(
            [{"name": name, "value": value, "url": live_url} for name, value in cookies.items()]
        )
        for visit in visits:
            shown = structures(visit.tree) | {visit.endpoint, (language, role)}
            if every_page:
                shown.add((language, role, visit.endpoint))
            if shown <= checked:
                continue
            asked.clear()
            tab.goto(visit.path)
            found = violations(axe, tab)
            if (language, role) not in checked:
                assert tab.locator(".masthead").bounding_box()["height"] < 70
                tab.click(".menu-button")
                found += violations(axe, tab)
            if tab.evaluate("document.documentElement.scrollWidth") > PHONE["width"]:
                found.append("wider than a phone")
            found += [f"cut off: {text}" for text in tab.evaluate(CUT_SELECTS)]
            if role is None and weight(tab) >= PAGE_BYTES:
                found.append("too heavy")
            found += [url for url in asked if not url.startswith((live_url, "data:", "chrome"))]
            faults += [(language, role, visit.path, fault) for fault in found]
            checked |= shown
    assert faults == []


@pytest.mark.browser
def test_the_checks_find_a_faulty_page(open_tab):
    tab = open_tab(viewport=PHONE)
    tab.set_content('<select style="width: 5rem"><option>Sivitas kampus</select>')
    assert "select-name" in [rule for rule, _ in violations(Axe(), tab)]
    assert tab.evaluate(CUT_SELECTS) == ["Sivitas kampus"]


def test_a_refused_form_keeps_what_was_typed(filled, app):
    tried, lost, refused = set(), [], 0
    for role in (None, Role.AUTHOR, Role.ADMIN):
        client = client_of(filled, role)
        for visit in crawl(app, client, 4 if role is Role.ADMIN else 1):
            for form in visit.tree.xpath("//main//form[@method='post']"):
                address = form.get("action") or visit.path
                names = form.xpath(TYPED_FIELDS)
                kind = (endpoint_of(app, address, "POST"), *names[:1])
                if not names or kind in tried:
                    continue
                tried.add(kind)
                typed = {name: f"ketikan{at}x" for at, name in enumerate(names)}
                # Where nonsense is accepted, a version from the future is not.
                sent = dict(form.form_values()) | typed | {"version": "999"}
                reply = client.post(address, data=sent, headers=FROM_A_PAGE, follow_redirects=True)
                if reply.status_code >= 400 or page(reply).xpath("//*[@class='alert error']"):
                    refused += 1
                    lost += [
                        (address, name) for name, text in typed.items() if text not in reply.text
                    ]
    assert (lost, refused > 20) == ([], True)


def test_an_empty_repository_has_no_broken_page(campus, app):
    assert len({visit.endpoint for visit in crawl(app, campus.client("admin"), 4)}) > 25


def client_of(campus, role):
    """Signed in to the demo's account with that role, which has works and notices."""
    if role is None:
        return campus.client()
    store = campus.repo.store
    user = accounts.find_by_email(store, f"{role}@example.org")
    known = store.get(User, librarian_of(campus).id).password_hash
    store.put(replace(user, password_hash=known))
    return campus.client(accounts.actor_of(campus.repo, user))


def error_pages(client, role, language):
    """No link leads to these."""
    refused = {"/p/none": 404} | ({"/admin": 403} if role not in (None, Role.ADMIN) else {})
    visits = []
    for path, status in refused.items():
        reply = client.get(path, headers={"Accept-Language": language})
        assert reply.status_code == status
        visits.append(Visit(str(status), path, check_markup(reply.text, path)))
    return visits


def violations(axe, tab):
    """Only the violations are sent back, since the whole result takes long to pass over."""
    tab.evaluate(axe.axe_script + "; null")
    return tab.evaluate(
        """async () => (await axe.run({ resultTypes: ["violations"] })).violations
            .map((each) => [each.id, each.nodes[0].html])"""
    )


def librarian_of(campus):
    return campus.user("admin", name="librarian")


def weight(tab):
    """Of the page with its styles and scripts, as if nothing were cached or compressed."""
    return tab.evaluate(
        """() => performance.getEntries().filter((entry) => entry.decodedBodySize)
            .filter((entry) => !/[/](thumbnails|previews)[/]/.test(entry.name))
            .reduce((sum, entry) => sum + entry.decodedBodySize, 0)"""
    )
