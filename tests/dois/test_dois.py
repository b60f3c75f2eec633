import io
import logging
import zipfile

import pytest
from lxml import etree
from msgspec.structs import replace

from repo.domain.dois import DoiRegistration, State
from repo.domain.errors import Conflict, Forbidden, Invalid
from repo.services import deposit
from repo.services.dois import assigning, settings, sponsor
from repo.services.erasure import erasing
from tests.support.campus import RECORD, page
from tests.support.duplicates import HarvestedCopy, merge, stored
from tests.support.real_records import publish_all
from tests.support.registries import PASSWORD, PREFIX, SITE, answer, set_account
from tests.support.traces import places_of

QUEUED = answer('<doi_batch_diagnostic status="queued"/>')


@pytest.fixture(autouse=True)
def _account(repo, stand_in):
    set_account(repo)


def doi(work):
    return f"{PREFIX}/{work.id}"


def given(campus, **fields):
    work = campus.publish(**{"type": "report"} | fields)
    assigning.give(campus.repo, campus.user("supervisor"), work.id)
    return work


def registration(campus, work):
    return campus.repo.store.get(DoiRegistration, work.id)


def edit(campus, work, **fields):
    def alter(content):
        return replace(content, metadata=replace(content.metadata, **fields))

    deposit.update(campus.repo, campus.user("supervisor"), work.id, alter)


def shown_in(campus, work):
    client, oai = campus.client(), "/oai?verb=ListRecords&metadataPrefix=oai_dc"
    paths = {"page": f"/p/{work.id}", "api": f"/api/v1/publications/{work.id}", "oai": oai}
    return {name for name, path in paths.items() if doi(work) in client.get(path).text}


@pytest.mark.both_backends
def test_a_doi_shows_once_it_is_registered_and_follows_the_work(campus, stand_in, run, clock):
    work, client = campus.publish(type="report"), campus.client("supervisor")
    clock.advance(seconds=5)
    harvester = HarvestedCopy(campus.client())
    for _ in range(2):
        client.send(f"/dois/works/{work.id}")
    assert shown_in(campus, work) == set()
    run()
    assert shown_in(campus, work) == {"page", "api", "oai"}
    assert doi(work) in "".join(harvester.update()[work.id][1])
    assert stand_in.record(doi(work), "resource") == f"{SITE}/p/{work.id}"
    edit(campus, work, keywords=["not sent to Crossref"])
    run()
    assert len(stand_in.batches) == 1
    edit(campus, work, title="Judul Baru", doi="")
    run()
    assert stand_in.record(doi(work), "title") == "Judul Baru"
    assert (stored(campus, work).metadata.doi, len(stand_in.batches)) == (doi(work), 2)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"doi": "10.1234/ada"}, "has a DOI already"),
        ({"url": "https://doi.org/10.1234/ada"}, "has a DOI already"),
        ({"identifiers": ["doi:10.1234/ada"]}, "has a DOI already"),
        ({"type": "article"}, "filled in: Journal"),
    ],
)
def test_a_work_that_cannot_have_one_is_refused(campus, fields, words):
    with pytest.raises((Conflict, Invalid), match=words):
        given(campus, **fields)
    assert sum(assigning.counts(campus.repo, campus.user("admin")).values()) == 0


def test_only_supervisors_give_them_to_public_works_and_only_when_switched_on(
    campus, stand_in, run
):
    campus.units()
    repo, work = campus.repo, campus.publish(type="report", unit="ft")
    for act in (assigning.give, assigning.cancel):
        with pytest.raises(Forbidden):
            act(repo, campus.user("operator"), work.id)
    for act in (settings.save_rules, sponsor.download, sponsor.mark_registered):
        with pytest.raises(Forbidden):
            act(repo, campus.user("supervisor", "ft"), {})
    with pytest.raises(Conflict, match="Only a public work"):
        assigning.give(repo, campus.user("supervisor"), campus.submit().id)
    assigning.give(repo, campus.user("supervisor", "ft"), work.id)
    set_account(repo, "off")
    with pytest.raises(Conflict, match="not switched"):
        given(campus)
    run()
    assert stand_in.requests == []


def test_a_rule_reaches_new_deposits_and_the_rest_only_if_told(campus, stand_in, run, clock):
    repo, dean, earlier = campus.repo, campus.user("supervisor"), campus.publish(type="report")
    clock.advance(seconds=1)
    settings.save_rules(repo, dean, {"report": "new"})
    new = campus.publish(type="report", title="Baru")
    campus.publish(type="book")
    campus.publish(type="report", title="Sudah Ada", doi="10.1234/ada")
    campus.submit(type="report")
    publish_all(repo, [RECORD | {"type": "report", "local_id": "lama", "title": "Lama"}])
    assigning.cancel(repo, dean, given(campus).id)
    run()
    assert set(stand_in.held["live"]) == {doi(new)}
    settings.save_rules(repo, dean, {"report": "all"})
    run()
    assert len(stand_in.held["live"]) == 3
    assert doi(earlier) in stand_in.held["live"]


@pytest.mark.both_backends
def test_a_rule_buys_one_doi_for_a_work_that_is_here_twice(campus, stand_in, run):
    for title, known in [("Dua Kali", ""), ("DUA KALI", ""), ("Ada", "10.1234/ada"), ("Ada", "")]:
        campus.publish(type="report", title=title, doi=known)
    settings.save_rules(campus.repo, campus.user("supervisor"), {"report": "all"})
    run()
    (only,) = stand_in.held["live"]
    assert stand_in.record(only, "title").title() == "Dua Kali"


def test_a_rule_buys_nothing_for_the_time_when_dois_were_off(campus, stand_in, run, clock):
    settings.save_rules(campus.repo, campus.user("supervisor"), {"report": "new"})
    set_account(campus.repo, "off")
    campus.publish(type="report")
    clock.advance(days=300)
    set_account(campus.repo)
    new = campus.publish(type="report")
    run()
    assert list(stand_in.held["live"]) == [doi(new)]


@pytest.mark.parametrize("reach", ["", "new"])
def test_ending_a_rule_stops_what_it_has_yet_to_buy(campus, stand_in, run, reach):
    repo, dean, by_hand = campus.repo, campus.user("supervisor"), given(campus)
    campus.publish(type="report", title="Lain")
    set_account(repo, "sponsor")
    settings.save_rules(repo, dean, {"report": "all"})
    run(days=1)
    assert assigning.counts(repo, dean)[State.WAITING] == 2
    settings.save_rules(repo, dean, {"report": reach})
    run()
    assert [each.id for each in assigning.listing(repo, dean, State.WAITING)[0].items] == [
        by_hand.id
    ]


def test_none_is_given_while_a_revision_brings_the_publishers(campus, stand_in, run):
    repo, dean, work = campus.repo, campus.user("supervisor"), campus.publish(type="report")
    brought = replace(work.metadata, doi="10.1234/penerbit")
    deposit.edit(repo, campus.user("author"), work.id, replace(work.content, metadata=brought))
    with pytest.raises(Conflict, match="proposed revision"):
        assigning.give(repo, dean, work.id)
    settings.save_rules(repo, dean, {"report": "all"})
    run()
    assert stand_in.requests == []


def test_every_supervisor_reaches_the_list_from_the_explorer(campus):
    campus.units()
    for role, links in [("supervisor", 1), ("operator", 0)]:
        shown = page(campus.client(campus.user(role, "ft")).get("/explorer", follow_redirects=True))
        assert len(shown.xpath("//a[@href='/dois']")) == links


def test_a_ruled_work_with_a_gap_waits_until_it_is_filled(campus, stand_in, run):
    settings.save_rules(campus.repo, campus.user("supervisor"), {"article": "new"})
    work = campus.publish()
    run()
    assert "filled in: Journal" in campus.client("supervisor").get("/dois").text
    edit(campus, work, journal="Jurnal Contoh")
    run()
    assert stand_in.record(doi(work), "full_title") == "Jurnal Contoh"


@pytest.mark.both_backends
def test_each_record_of_an_answer_with_status_200_has_its_own_result(campus, stand_in, run):
    good, warned, bad = works = [given(campus) for _ in range(3)]
    stand_in.refuses[doi(bad)] = f"Title belongs to another member ({PASSWORD})"
    stand_in.warns[doi(warned)] = "Added with conflict"
    run()
    assert len(stand_in.batches) == 1
    assert [stored(campus, each).metadata.doi for each in works] == [doi(good), doi(warned), ""]
    for _ in range(4):
        run(hours=7)
    assert len(stand_in.batches) == 3
    client = campus.client("supervisor")
    assert "another member (…)" in client.get("/dois").text
    assert "Added with conflict" in client.get("/dois?state=registered").text
    stand_in.refuses.clear()
    client.send(f"/dois/works/{bad.id}")
    run()
    assert stored(campus, bad).metadata.doi == doi(bad)


@pytest.mark.parametrize(
    "trouble",
    [
        answer("Maintenance", 503),
        answer("<html><h2>SUCCESS</h2></html>"),
        answer("", 307, Location="/elsewhere/"),
        lambda _lost: answer("", 504),
    ],
)
def test_without_a_result_nothing_shows_and_it_is_sent_again(campus, stand_in, run, trouble):
    stand_in.script["live"] = [trouble]
    work = given(campus)
    run()
    assert (stored(campus, work).metadata.doi, len(stand_in.requests)) == ("", 1)
    with pytest.raises(Conflict, match="permanent"):
        assigning.cancel(campus.repo, campus.user("supervisor"), work.id)
    run(minutes=5)
    assert stored(campus, work).metadata.doi == doi(work)


@pytest.mark.both_backends
def test_a_queued_batch_is_asked_after_and_not_sent_again(campus, stand_in, run):
    stand_in.script = {"live": [lambda _: QUEUED], "results": [QUEUED, answer("", 429)]}
    good, bad = given(campus), given(campus)
    stand_in.refuses[doi(bad)] = "Title belongs to another member"
    run()
    for _ in range(2):
        run(hours=2)
        assert registration(campus, good).state is State.SENT
    run(hours=2)
    assert stored(campus, good).metadata.doi == doi(good)
    assert "another member" in str(registration(campus, bad).remark)
    assert [each.path for each in stand_in.requests[:4]] == ["/live/", *["/results/"] * 3]
    assert [doi(good).encode() in etree.tostring(each) for each in stand_in.batches].count(
        True
    ) == 1


@pytest.mark.parametrize("polls", [0, 8])
def test_a_batch_that_is_lost_in_the_queue_is_sent_again(campus, stand_in, run, polls):
    stand_in.script = {"live": [QUEUED], "results": [QUEUED] * polls}
    work = given(campus)
    for _ in range(polls + 2):
        run(hours=7)
    assert (stored(campus, work).metadata.doi, len(stand_in.asked("live"))) == (doi(work), 2)
    assert len(stand_in.asked("results")) == max(polls, 1)


def test_a_429_is_waited_out(campus, stand_in, run):
    stand_in.script["live"] = [answer("", 429, Retry_After="3600")]
    work = given(campus)
    run()
    run(minutes=55)
    assert len(stand_in.requests) == 1
    run(minutes=6)
    assert registration(campus, work).state is State.REGISTERED


def test_a_refused_password_is_tried_once_and_kept_nowhere_else(campus, stand_in, run, caplog):
    caplog.set_level(logging.DEBUG)
    set_account(campus.repo, password="salah-ketik")
    work = given(campus)
    run()
    run(days=2)
    shown = campus.client("admin").get("/admin/dois").text
    assert len(stand_in.requests) == 1
    assert "refused the user name" in shown
    assert "salah-ketik" not in shown + caplog.text
    assert {each for each in places_of(campus.repo, "salah-ketik") if "." not in each} == {
        "DoiSettings"
    }
    set_account(campus.repo)
    run()
    assert stored(campus, work).metadata.doi == doi(work)


def test_a_mistyped_prefix_can_be_corrected_until_a_doi_is_registered(campus, stand_in, run):
    set_account(campus.repo, prefix="10.5556")
    work = given(campus)
    run()
    set_account(campus.repo)
    run()
    set_account(campus.repo, prefix="10.7777", site_address="https://baru.example.org")
    run()
    assert stored(campus, work).metadata.doi == doi(work)
    assert stand_in.record(doi(work), "resource") == f"https://baru.example.org/p/{work.id}"


def test_a_trial_never_shows_and_never_turns_real_by_itself(campus, stand_in, run):
    set_account(campus.repo, "test")
    settings.save_rules(campus.repo, campus.user("supervisor"), {"report": "all"})
    work, client = campus.publish(type="report"), campus.client("supervisor")
    run()
    assert list(stand_in.held["trial"]) == [doi(work)]
    assert "Passed the trial" in client.get("/dois").text
    assert doi(work) not in client.get("/dois").text
    unsent = given(campus)
    for mode in ("off", "live"):
        set_account(campus.repo, mode)
    run()
    assert (shown_in(campus, work), stand_in.held["live"]) == (set(), {})
    campus.decide(unsent, "held")
    assert doi(unsent) not in campus.client().get(f"/p/{unsent.id}").text
    client.send(f"/dois/works/{work.id}")
    run()
    assert list(stand_in.held["live"]) == [doi(work)]


@pytest.mark.both_backends
def test_after_a_merge_each_doi_leads_to_the_survivor(campus, stand_in, run):
    first, second, survivor = given(campus), given(campus), campus.publish(type="report")
    run()
    unsent = given(campus)
    for each in (first, second, unsent):
        merge(campus, each, survivor)
    assigning.give(campus.repo, campus.user("supervisor"), survivor.id)
    run()
    edit(campus, survivor, title="Judul Gabungan")
    run()
    assert stored(campus, survivor).metadata.doi == doi(first)
    assert set(stand_in.held["live"]) == {doi(first), doi(second)}
    for each in (first, second):
        assert stand_in.record(doi(each), "resource") == f"{SITE}/p/{survivor.id}"
        assert stand_in.record(doi(each), "title") == "Judul Gabungan"


def test_two_that_are_merged_before_they_are_sent_get_one_doi(campus, stand_in, run):
    duplicate, survivor = given(campus), given(campus)
    merge(campus, duplicate, survivor)
    run()
    assert list(stand_in.held["live"]) == [doi(survivor)]


def test_none_is_sent_for_a_work_that_got_one_or_was_withdrawn_meanwhile(campus, stand_in, run):
    edit(campus, given(campus), doi="10.1234/penerbit")
    campus.decide(given(campus), "held")
    run()
    assert stand_in.requests == []


@pytest.mark.both_backends
def test_the_doi_of_a_withdrawn_or_erased_work_leads_to_a_page_that_says_so(campus, stand_in, run):
    withdrawn, erased = given(campus), given(campus)
    stand_in.warns[doi(erased)] = "Conflict with Judul Rahasia"
    run()
    campus.decide(withdrawn, "held")
    erasing.erase_work(campus.repo, campus.user("admin"), erased.id, "Salah unggah")
    run()
    for work in (withdrawn, erased):
        reply = campus.client().get(stand_in.record(doi(work), "resource").removeprefix(SITE))
        assert reply.status_code == 410
        assert "withdrawn" in reply.text
        assert f"The DOI {doi(work)} was given" in reply.text
    assert registration(campus, erased).remark is None
    campus.decide(withdrawn, "approved")
    run()
    assert (stored(campus, withdrawn).metadata.doi, len(stand_in.batches)) == (doi(withdrawn), 1)


@pytest.mark.both_backends
def test_a_sponsor_uploads_the_files_and_staff_mark_what_was_registered(campus, stand_in, run):
    set_account(campus.repo, "sponsor", username="", password="")
    report, book, client = given(campus), given(campus, type="book"), campus.client("supervisor")
    client.send("/dois/registered", {"chosen": report.id})
    with zipfile.ZipFile(io.BytesIO(client.send("/dois/file").data)) as packed:
        files = [etree.fromstring(packed.read(name)) for name in packed.namelist()]
    assert {each.findtext(".//{*}doi") for each in files} == {doi(report), doi(book)}
    assert client.send("/dois/file").status_code == 409
    edit(campus, report, title="Diubah Setelah Diunduh")
    run(days=3)
    assert shown_in(campus, report) == set()
    assert set(page(client.get("/dois")).xpath("//input[@name='chosen']/@value")) == {
        report.id,
        book.id,
    }
    client.send("/dois/registered", {"chosen": report.id})
    assert [stored(campus, each).metadata.doi for each in (report, book)] == [doi(report), ""]
    update = etree.fromstring(client.send("/dois/file").data)
    assert update.findtext(".//{*}title") == "Diubah Setelah Diunduh"
    assert doi(book) in client.send("/dois/file", {"chosen": book.id, "again": "yes"}).text
    assert stand_in.requests == []


def test_the_account_form_names_each_mistake(campus):
    form = {"mode": "live", "prefix": "10.5/x", "site_address": "http://localhost:8000"}
    reply = campus.client("admin").send("/admin/dois", form | {"version": 1})
    wrong = page(reply).xpath("//*[@aria-invalid]/@name")
    assert set(wrong) == {"prefix", "registrant", "email", "site_address", "username"}
    set_account(campus.repo, password="", prefix=" https://doi.org/10.5555/ ")
    assert settings.read(campus.repo.store).password == PASSWORD
    with pytest.raises(Invalid, match="password"):
        set_account(campus.repo, password="", username="lain")
