"""Changing many works at once, after a preview."""

import pytest
from msgspec.structs import replace

from repo.domain.jobs import Job
from repo.domain.works.metadata import Agent
from repo.services import jobs
from repo.services.bulk import explorer
from tests.support.bulk import changed, confirmed, counts, left, previewed, undone
from tests.support.campus import page, pdf
from tests.support.editing import edit, public, stored


@pytest.fixture
def supervisor(campus):
    campus.units()
    return campus.client("supervisor")


@pytest.mark.both_backends
def test_a_journal_is_renamed_after_a_preview_that_changes_nothing(campus, supervisor):
    spellings = ["Jurnal Sylva", "JURNAL SYLVA.", "J. Sylva", "Jurnal Sylva Baru"]
    works = [campus.publish(journal=each) for each in spellings]
    form = {"field": "journal", "old": "Jurnal Sylva\nJ Sylva", "value": "Sylva Lestari"}
    preview = previewed(campus, supervisor, "/explorer/rename", **form)
    shown = page(supervisor.get(preview))
    assert "would change 3 works" in shown.text_content() and len(shown.xpath("//ins")) >= 3
    assert [stored(campus, each) for each in works] == works
    assert counts(confirmed(campus, supervisor, preview))["Done"] == 3
    journals = [public(campus, each).metadata.journal for each in works]
    assert journals == ["Sylva Lestari"] * 3 + ["Jurnal Sylva Baru"]


BEFORE = {
    "title": "MUTU AIR SUNGAI DI NTT",
    "keywords": ["air", "C", "C++"],
    "tags": ["Air"],
    "publisher": "Pustaka Lama",
    "creators": [{"name": "Dewi Contah", "nim": "007123"}, {"name": "Bagus"}],
}


@pytest.mark.parametrize(
    ("form", "after"),
    [
        ({"how": "set", "field": "language", "value": "Inggris"}, {"language": "en"}),
        ({"how": "add", "field": "publisher", "value": "Lain"}, {}),
        ({"how": "add", "field": "tags", "value": "air; hibah"}, {"tags": ["Air", "hibah"]}),
        ({"how": "remove", "field": "keywords", "value": "c"}, {"keywords": ["air", "C++"]}),
        ({"how": "remove", "field": "publisher"}, {"publisher": ""}),
        ({"how": "remove", "field": "title"}, {}),
        (
            {"how": "replace", "field": "publisher", "old": " Lama", "value": ""},
            {"publisher": "Pustaka"},
        ),
        ({"action": "case"}, {"title": "Mutu Air Sungai di NTT"}),
        (
            {"how": "rename", "field": "keywords", "old": "air", "value": "C"},
            {"keywords": ["C", "C++"], "tags": ["C"]},
        ),
        (
            {"how": "rename", "field": "creators", "old": "Contah, Dewi", "value": "Dewi Contoh"},
            {"creators": [Agent("Dewi Contoh", nim="007123"), Agent("Bagus")]},
        ),
    ],
)
def test_each_kind_of_change(campus, supervisor, form, after):
    work = campus.publish(**BEFORE)
    changed(campus, supervisor, **form)
    assert stored(campus, work).metadata == replace(work.metadata, **after)


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({"how": "set", "field": "doi", "value": "bukan doi"}, "bukan doi"),
        ({"how": "set", "field": "owner", "value": "x"}, "Choose a field"),
        ({"how": "replace", "field": "title", "value": "x"}, "Fill this in"),
        ({"action": "access", "access": "semua"}, "Choose who may read"),
    ],
)
def test_a_bad_order_is_refused_before_it_starts(campus, supervisor, form, cause):
    refused = supervisor.send("/explorer/find", {"action": "edit", "everything": "on"} | form)
    assert refused.status_code == 400 and cause in refused.text


def test_opening_all_files_leaves_those_for_staff_closed(campus, supervisor):
    files = [
        campus.file("bab1.pdf", access="members", label="Chapter 1"),
        campus.file("izin.pdf", pdf("Izin"), access="staff", label="Consent form"),
        campus.file("Lembar Pengesahan.pdf", pdf("Sah"), access="members"),
    ]
    work = campus.publish(files=files)
    changed(campus, campus.client("operator"), action="access", access="public")
    assert public(campus, work).files[0].access == "members"
    campus.decide(work, "rejected", revision=True)
    changed(campus, supervisor, action="access", access="public")
    assert [each.access for each in stored(campus, work).files] == ["public", "staff", "members"]


@pytest.mark.both_backends
def test_only_what_the_preview_showed_is_changed(campus, supervisor):
    same, other = (campus.publish(title=title, journal="Lama") for title in ("Sama", "Lain"))
    preview = previewed(campus, supervisor, how="set", field="journal", value="Baru")
    edit(campus, "admin", same, journal="Ralat")
    edit(campus, "admin", other, abstract="Ralat")
    later = campus.publish(journal="Lama")
    assert list(left(confirmed(campus, supervisor, preview))) == ["Sama"]
    journals = [stored(campus, each).metadata.journal for each in (same, other, later)]
    assert journals == ["Ralat", "Baru", "Lama"]
    assert stored(campus, other).metadata.abstract == "Ralat"


@pytest.mark.both_backends
def test_a_filter_finds_works_of_every_status_in_ones_own_units(campus, supervisor, monkeypatch):
    monkeypatch.setattr(explorer, "PAGE_SIZE", 1)
    campus.publish(title="KOPI ROBUSTA LAMPUNG", unit="informatika", journal="Agro")
    campus.submit(title="Kopi arabika", unit="ft", date="2019")
    campus.publish(title="Teh", unit="ft", abstract="Bukan kopi")
    campus.publish(title="Kopi luwak", unit="fp")
    campus.draft(title="Kopi rahasia", unit="ft")
    operator = campus.client(campus.user("operator", "ft"))

    def found(query):
        titles, following = [], [f"/explorer/find?{query}"]
        while following:
            shown = page(operator.get(following[0]))
            titles += shown.xpath("//td/a/text()")
            following = shown.xpath("//a[@rel='next']/@href")
        return sorted(titles)

    assert found("words=kopi") == ["KOPI ROBUSTA LAMPUNG", "Kopi arabika", "Teh"]
    assert found("words=kopi&field=title&stage=approved") == ["KOPI ROBUSTA LAMPUNG"]
    assert found("showing=capitals") == found("unit=informatika") == ["KOPI ROBUSTA LAMPUNG"]
    assert found("showing=empty&field=journal") == ["Kopi arabika", "Teh"]
    assert found("year=2019") == ["Kopi arabika"]
    report = changed(campus, operator, "/explorer/find?words=kopi", action="tag", tag="baru")
    assert counts(report) == {"Done": 1, "Revision proposed": 2, "Left as they were": 0}


@pytest.mark.parametrize("form", [{"action": "approve"}, {"action": "tag", "tag": "baru"}])
def test_a_step_that_is_run_twice_changes_each_work_once(campus, repo, supervisor, form):
    works = [campus.submit() for _ in range(3)]
    started = supervisor.send("/explorer/find", {"everything": "on"} | form)
    job = repo.store.get(Job, started.location.partition("?")[0].rpartition("/")[2])
    handler = jobs.handlers()[job.kind]
    for _ in range(2):  # as after a kill, with the checkpoint lost
        handler.step(repo, replace(job))
    campus.run_jobs()
    assert [stored(campus, each).version for each in works] == [works[0].version + 1] * 3
    assert counts(undone(campus, supervisor))["Put back as they were"] == 3


def test_namesakes_stay_when_someone_else_is_added_or_removed(campus, supervisor):
    names = ["Sari, D.", "Wiratama, C.", "Sari, D."]
    work = campus.publish(creators=[{"name": each} for each in names])
    changed(campus, supervisor, how="remove", field="creators", value="Wiratama, C.")
    changed(campus, supervisor, how="add", field="creators", value="Bagus; Sari, D.")
    now = [each.name for each in stored(campus, work).metadata.creators]
    assert now == ["Sari, D.", "Sari, D.", "Bagus"]
