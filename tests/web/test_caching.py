"""One instance changes things, and another, whose cache is warm, answers readers."""

import gzip
import io
import random
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace
from datetime import date

import pytest
from flask import flash

from repo.app import create_app
from repo.domain.accounts import SYSTEM
from repo.domain.duplicates.merging import Plan
from repo.domain.files import Access
from repo.domain.lecturers.venue_ranking import STANDING_CHOICES, VenueStanding
from repo.domain.site.units import Unit, UnitTree
from repo.domain.works.publication import Status
from repo.services.backup import restoring, writing
from repo.services.context import Repository
from repo.services.duplicates import merging
from repo.services.erasure import erasing
from repo.services.jobs import job_runner
from repo.services.lecturers import venues
from repo.web import access
from repo.web.hooks import cache_check
from repo.web.hooks.security import csrf_token
from repo.web.page_cache import kept_page
from tests.support.campus import Campus, page
from tests.support.editing import edit, stored


@pytest.fixture
def instance(repo, clock):
    """Starts another instance of the same repository."""
    with ExitStack() as stack:

        def start(config=repo.config):
            other = stack.enter_context(closing(Repository(config, clock)))
            app = create_app(other)
            app.testing = True
            return Campus(other, lambda: app)

        yield start


def store_reads(monkeypatch, store):
    """The kind of each lookup or query from now on."""
    kinds = []
    for name in ("_read", "_scan", "_entries"):

        def noted(what, *rest, read=getattr(store, name)):  # noqa: B008
            kinds.append(getattr(what, "kind", what).__name__)
            return read(what, *rest)

        monkeypatch.setattr(store, name, noted)
    return kinds


@pytest.mark.both_backends
def test_each_change_holds_at_once_on_another_instance(campus, clock, instance):
    clock.set("2030-05-01T03:00:00+00:00")
    reader, admin = instance().client(), campus.user("admin")
    embargoed = campus.file("bab.pdf", embargo_until=date(2030, 5, 2))
    work = campus.publish(files=[campus.file(), embargoed])
    withdrawn, erased, duplicate = (campus.publish(title=f"Karya {n}") for n in range(3))

    def status(work, file=""):
        return reader.get(f"/p/{work.id}{file}", buffered=True).status_code

    def text():
        return reader.get(f"/p/{work.id}").text

    assert {status(each) for each in (work, withdrawn, erased, duplicate)} == {200}
    campus.decide(withdrawn, "rejected")
    assert status(withdrawn) == 410
    erasing.erase_work(campus.repo, admin, erased.id, "Permintaan penulis")
    assert status(erased) == 410

    assert (status(work, "/bab.pdf"), "/bab.pdf" in text()) == (403, False)
    clock.advance(days=1)
    assert (status(work, "/bab.pdf"), "/bab.pdf" in text()) == (200, True)
    assert status(work, "/naskah.pdf") == 200
    edit(campus, admin, work, access="members")
    assert (status(work, "/naskah.pdf"), "/naskah.pdf" in text()) == (403, False)

    campus.configure(name="Lumbung Baru")
    assert "Lumbung Baru" in text()
    assert reader.get("/statistics/units/ft").status_code == 404
    campus.units()
    assert reader.get("/statistics/units/ft").status_code == 200
    merging.merge(campus.repo, admin, duplicate.id, Plan(work.id))
    assert status(duplicate) == 301


def test_a_restore_is_seen_by_an_instance_that_ran_while_it_was_empty(campus, instance, tmp_path):
    work, archive = campus.publish(), io.BytesIO()
    campus.configure(name="Lumbung Lama")
    writing.write_backup(campus.repo, SYSTEM, archive, lambda *_: None)
    empty = replace(campus.repo.config, data=tmp_path / "empty")
    reader = instance(empty).client()
    assert reader.get(f"/p/{work.id}").status_code == 404
    restoring.restore_backup(instance(empty).repo, SYSTEM, archive, lambda *_: None)
    assert "Lumbung Lama" in reader.get(f"/p/{work.id}").text


def test_a_page_seen_before_costs_one_check_whatever_else_is_approved(campus, monkeypatch):
    work, reader = campus.publish(journal="Jurnal Air", issn="1234-5679"), campus.client()
    first = reader.get(f"/p/{work.id}")
    campus.publish(title="Karya Lain")
    reader.get("/recent")
    reads = store_reads(monkeypatch, campus.repo.store)
    monkeypatch.setattr("repo.web.routes.catalog.public.render_template", None)
    again = reader.get(f"/p/{work.id}")
    assert reads == ["ChangeMarker"]
    assert (again.data, again.headers) == (first.data, first.headers)
    unchanged = reader.get(f"/p/{work.id}", headers={"If-None-Match": first.headers["ETag"]})
    assert unchanged.status_code == 304


def test_only_the_parts_of_a_page_just_given_go_unchecked(campus, instance, monkeypatch):
    work, reader = campus.publish(files=[campus.file()]), instance().client()
    landing, thumbnail = f"/p/{work.id}", f"/thumbnails/{work.id}/naskah.pdf"
    inside = {"Referer": f"http://localhost{landing}?lang=en"}

    def after_a_withdrawal(path, headers=inside, **request):
        assert reader.get(landing).status_code == 200
        campus.decide(work, "held")
        status = reader.get(path, headers=headers, buffered=True, **request).status_code
        campus.decide(work, "approved")
        return status

    assert after_a_withdrawal(thumbnail) == 200
    assert after_a_withdrawal(f"/related/{work.id}?part") == 200
    assert after_a_withdrawal(f"/related/{work.id}") == 404
    assert after_a_withdrawal(f"{landing}/naskah.pdf") == 404
    assert after_a_withdrawal(thumbnail, headers={}) == 404
    assert after_a_withdrawal(thumbnail, environ_base={"REMOTE_ADDR": "192.0.2.7"}) == 404
    monkeypatch.setattr(cache_check, "PART_SECONDS", 0)
    assert after_a_withdrawal(thumbnail) == 404


def test_no_reader_is_given_what_was_made_for_another(app, campus):
    app.get("/greet")(access.public(lambda: flash("Selamat datang, Dewi") or ""))
    app.get("/form", endpoint="form")(access.public(kept_page(csrf_token)))
    path = f"/p/{campus.publish(files=[campus.file(access=Access.MEMBERS)]).id}"
    staff, greeted, outsider = campus.client("supervisor"), campus.client(), campus.client()
    greeted.get("/greet")
    private = ["Manage this record", "csrf_token", "/naskah.pdf"]
    for _ in range(2):
        assert all(text in staff.get(path).text for text in private)
        assert not any(text in outsider.get(path).text for text in private)
    assert "Selamat datang" in greeted.get(path).text
    assert "Selamat datang" not in outsider.get(path).text

    assert page(outsider.get(path, headers={"Accept-Language": "id"})).get("lang") == "id"
    assert "elsewhere.example" in outsider.get(path, base_url="http://elsewhere.example").text
    zipped, plain = outsider.get(path, headers={"Accept-Encoding": "gzip"}), outsider.get(path)
    assert gzip.decompress(zipped.data) == plain.data
    assert page(plain).get("lang") == "en" and "elsewhere.example" not in plain.text
    assert "Set-Cookie" not in plain.headers

    for query in ("a=1&b=2", "a=%22%3E"):
        link = f'href="{path}?{query}&lang=id"'.replace("&", "&amp;")
        assert link in outsider.get(f"{path}?{query}").text

    outsider.get("/form")
    assert "lumbung" in campus.client().get("/form").headers["Set-Cookie"]


@pytest.mark.both_backends
def test_cached_and_uncached_pages_never_differ(campus, clock, backend, instance, monkeypatch):
    chance, admin = random.Random(3), campus.user("admin")
    clock.set("2030-05-01T03:00:00+00:00")
    campus.units()
    plain, warm = instance(), instance()
    monkeypatch.setattr(plain.repo.cache, "request", lambda checked: nullcontext())
    monkeypatch.setattr("repo.services.context.SITE_CACHE_SECONDS", 0)
    readers = [each.client() for each in (plain, warm)]
    works = [
        campus.publish(
            title=f"Karya {number}",
            doi=f"10.5555/{number}",
            journal="Jurnal Air",
            unit="informatika",
            files=[campus.file(embargo_until=date(2030, 5, 2 + number))],
        )
        for number in range(3)
    ]

    def withdraw_or_approve(work, _):
        campus.decide(
            work, "held" if stored(campus, work).status is Status.APPROVED else "approved"
        )

    def cite(work, _):
        edit(campus, admin, work, references=[f"10.5555/{chance.randrange(3)}"])
        job_runner.run_until_idle(campus.repo)

    def rename_unit(_, name):
        tree = campus.repo.units()
        campus.repo.store.put(UnitTree(units=tree.units | {"ft": Unit(id="ft", name=name)}))

    def rank(*_):
        standing = VenueStanding(sinta_rank=chance.choice(list(STANDING_CHOICES["sinta_rank"])))
        venues.rank(campus.repo, admin, "Jurnal Air", standing)

    changes = [
        *(withdraw_or_approve, cite, rename_unit, rank),
        lambda work, name: edit(campus, admin, work, title=name),
        lambda work, _: edit(campus, admin, work, access=chance.choice(["public", "members"])),
        lambda _, name: campus.configure(institution=name),
        lambda *_: clock.advance(days=1),
    ]
    paths = ["/", *(f"/{part}/{work.id}" for work in works for part in ("p", "citations"))]
    for lap in range(3 if backend == "local" else 1):
        for at, change in enumerate(chance.sample(changes, len(changes))):
            change(chance.choice(works), f"Nama {lap} {at}")
            for path in paths:
                expected, given = (reader.get(path) for reader in readers)
                assert (given.status, given.text) == (expected.status, expected.text), path
    assert warm.repo.cache.bytes and not plain.repo.cache.bytes
