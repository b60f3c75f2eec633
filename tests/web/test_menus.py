"""The menus stay shorter than those of release c9f833b, and still lead to every page."""

from urllib.parse import urlsplit

import pytest

from tests.support.campus import page

# Links and buttons in the release. It had no students, who deposited as authors.
RELEASED_SITE_BAR = 6
RELEASED_FOOTER = 5
RELEASED_ADMIN_MENU = 15
RELEASED_WORK_BAR = {
    "member": 4,
    "student": 5,
    "author": 5,
    "operator": 8,
    "supervisor": 9,
    "admin": 10,
}
TABS = "//nav[contains(@class, 'group')]"


def entries(shown, path):
    found = shown.xpath(f"{path}//a | {path}//button")
    return [" ".join(each.text_content().split()) for each in found]


def items_for(app, actor):
    views = app.view_functions
    return [item for item in app.extensions["menu"] if views[item.endpoint].audience.admits(actor)]


@pytest.mark.parametrize("role", RELEASED_WORK_BAR)
def test_the_header_and_footer_are_shorter_than_in_the_release(campus, role):
    shown = page(campus.client(role).get("/"))
    assert 0 < len(entries(shown, "//nav[@class='sitebar']")) < RELEASED_SITE_BAR
    assert 0 < len(entries(shown, "//nav[@class='workbar']")) < RELEASED_WORK_BAR[role]
    assert 0 < len(entries(shown, "//footer")) < RELEASED_FOOTER


def test_the_admins_menu_is_shorter_on_each_of_its_pages(campus, app):
    admin = campus.client("admin")
    addresses = page(admin.get("/admin")).xpath("//div[contains(@class, 'subjects')]//a/@href")
    assert len(addresses) == sum(item.place == "admin" for item in app.extensions["menu"])
    for address in addresses:
        shown = page(admin.get(address, follow_redirects=True))
        assert len(entries(shown, "//div[@class='admin']/nav")) < RELEASED_ADMIN_MENU
        assert shown.xpath("//div[@class='admin']/nav//a[@aria-current]/@href") == [address]


@pytest.mark.parametrize("role", ["student", "operator", "supervisor", "admin"])
def test_every_page_of_a_menu_is_two_clicks_from_the_home_page(campus, app, role):
    client, match = campus.client(role), app.url_map.bind("localhost").match
    first = page(client.get("/")).xpath("//header//a/@href | //footer//a/@href")
    reached = set(first)
    for address in first:
        reply = client.get(address)
        if reply.mimetype == "text/html" and "lang=" not in address:
            reached |= set(page(reply).xpath("//a/@href[starts-with(., '/')]"))
    endpoints = {match(urlsplit(address).path)[0] for address in reached}
    with app.test_request_context():
        actor = campus.user(role)
        wanted = {item.endpoint for item in items_for(app, actor) if item.shown_to(actor)}
    assert wanted | {"public.recent"} <= endpoints


def test_a_group_has_tabs_only_for_the_pages_that_the_user_may_open(campus):
    def tabs(role, address):
        return entries(page(campus.client(role).get(address)), TABS)

    assert tabs("operator", "/admin/import") == ["Explorer", "Import", "Export", "Duplicates"]
    assert tabs("supervisor", "/admin/import")[-1] == "Report"
    assert tabs("student", "/letter") == ["My publications", "My letter"]
    assert tabs("author", "/publications") == []


def test_unread_notices_show_on_the_accounts_entry_which_then_opens_them(campus):
    def entry():
        [link] = page(author.get("/")).xpath("//nav[@class='workbar']//a[contains(., 'account')]")
        return " ".join(link.text_content().split()), link.get("href")

    author = campus.client("author")
    assert entry() == ("My account", "/account")
    campus.publish()
    campus.run_jobs()
    assert entry() == ("My account Unread notices: 1", "/notices")
