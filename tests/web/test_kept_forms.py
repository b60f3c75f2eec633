"""A form that outlives its session comes back whole, unless another site sent it."""

import io

import pytest
from PIL import Image

from repo.domain.errors import Unavailable
from repo.domain.messages import message
from repo.services.context import read_site
from tests.support.campus import page

FROM_A_PAGE = {"Sec-Fetch-Site": "same-origin", "Sec-Fetch-Mode": "navigate"}
TYPED = {"title": 'Air "Sungai" <b>', "abstract": "Satu\r\nDua", "csrf_token": "expired"}


@pytest.mark.parametrize(("user", "status"), [(None, 403), ("author", 400)])
def test_what_was_typed_comes_back_with_a_new_token(campus, user, status):
    reply = campus.client(user).post("/deposit", data=TYPED, headers=FROM_A_PAGE)
    held = dict(page(reply).xpath("//main//form")[0].form_values())
    assert reply.status_code == status
    assert held.pop("csrf_token") != "expired"
    assert (held["title"], held["abstract"].split()) == (TYPED["title"], ["Satu", "Dua"])


@pytest.mark.parametrize("user", [None, "author"])
@pytest.mark.parametrize("site", ["cross-site", "same-site", ""])
def test_another_sites_form_does_not_come_back(campus, user, site):
    headers = FROM_A_PAGE | {"Sec-Fetch-Site": site}
    assert "Sungai" not in campus.client(user).post("/deposit", data=TYPED, headers=headers).text


def test_a_password_does_not_come_back(campus):
    form = {"email": "a@example.org", "password": "kata sandi rahasia"}
    reply = campus.client().post("/sign-in", data=form, headers=FROM_A_PAGE)
    assert reply.status_code == 400
    assert "rahasia" not in reply.text


def test_a_refusal_on_the_error_page_shows_what_was_typed(campus):
    typed = {"answer": "grant", "note": "Silakan <dibaca>"}
    reply = campus.client("author").send("/review/copies/gone", typed, headers=FROM_A_PAGE)
    assert reply.status_code == 404
    assert page(reply).xpath("normalize-space(//textarea)") == "Silakan <dibaca>"
    assert page(reply).xpath("//main//form") == []


def test_a_form_that_met_a_passing_fault_can_be_sent_again(campus, monkeypatch):
    def fail(*_):
        raise Unavailable(message("The server's disk is full. Try again later."))

    admin = campus.client("admin")
    with monkeypatch.context() as patch:
        patch.setattr(campus.repo.store, "transaction", fail)
        typed = {"name": "Fakultas Hukum", "level": "faculty", "version": "0"}
        reply = admin.send("/admin/units", typed, headers=FROM_A_PAGE)
    assert reply.status_code == 503
    admin.post("/admin/units", data=dict(page(reply).xpath("//main//form")[0].form_values()))
    assert [unit.name for unit in campus.repo.units().children()] == ["Fakultas Hukum"]


@pytest.mark.parametrize("is_image", [True, False])
def test_the_settings_are_saved_with_a_logo_even_if_it_is_refused(campus, is_image):
    admin, image = campus.client("admin"), io.BytesIO()
    Image.new("RGB", (40, 40), "navy").save(image, "PNG")

    def save(**changes):
        [form] = page(admin.get("/admin/settings")).xpath("//main//form")
        sent = dict(form.form_values()) | {"contact_email": "a@example.org"} | changes
        return admin.post("/admin/settings", data=sent, follow_redirects=True)

    reply = save(tagline="Ilmu", logo=(io.BytesIO(image.getvalue() if is_image else b"x"), "a.png"))
    assert ("The logo must be" not in reply.text) == is_image
    save(institution="Universitas Contoh")
    site = read_site(campus.repo.store)
    assert (site.tagline, bool(site.logo)) == ("Ilmu", is_image)
    save(remove_logo="on")
    assert read_site(campus.repo.store).logo == ""


def test_the_other_language_of_a_refused_form_is_the_page_that_it_came_from(campus):
    work, supervisor = campus.submit(), campus.client("supervisor")

    def other_language(referrer):
        refused = {"status": "held", "version": work.version}
        address = f"/publications/{work.id}/decision"
        reply = supervisor.send(address, refused, headers={"Referer": referrer})
        return page(reply).xpath("//a[@class='language']/@href")[0]

    own = f"/publications/{work.id}?type=article"
    assert other_language(f"http://localhost{own}&lang=en") == f"{own}&lang=id"
    assert other_language("http://example.org/elsewhere") == "/?lang=id"
