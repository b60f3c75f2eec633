"""Runs against servers that misbehave."""

import time
from datetime import timedelta
from itertools import count

import pytest

from repo.domain.accounts import SYSTEM
from repo.domain.errors import Unavailable
from repo.domain.harvest.sources import HarvestRun, Scope, SeenRecords
from repo.services.harvest import harvested_records, reading, runs
from repo.services.jobs import job_runner
from repo.storage.records import Query
from tests.support.harvest import counts
from tests.support.remote import DROP, Answer, Provider, envelope, error, listing, record


def provider_of(size, **options):
    provider = Provider(**options)
    provider.put(*range(size))
    return provider


def on_page(provider, number, answer):
    """Answer that page with `answer(the right page)`."""

    def meddle(arguments):
        at = int(arguments.get("resumptionToken", "0|").split("|")[0])
        return answer(provider.page(arguments)) if at == (number - 1) * provider.page_size else None

    provider.meddle = meddle


def scripted(pages):
    provider, pages = Provider(), iter(pages)
    provider.meddle = lambda arguments: next(pages)
    return provider


@pytest.mark.both_backends
def test_additions_changes_and_deletions_arrive_once(harvester):
    provider = provider_of(7)
    source = harvester.source(provider)
    assert counts(harvester.harvest(source)) == {"added": 7}
    assert counts(harvester.harvest(source)) == {}
    provider.put(1, title="Judul baru")
    provider.put(2, deleted=True)
    provider.put(3, 7)
    assert counts(harvester.harvest(source)) == dict.fromkeys(
        ["added", "changed", "deleted", "unchanged"], 1
    )
    assert harvester.titles() == [*(f"Judul {n}" for n in (0, 3, 4, 5, 6, 7)), "Judul baru"]
    provider.put(2)
    assert counts(harvester.harvest(source)) == {"added": 1}
    assert len(harvester.titles()) == 8


def test_two_sites_with_the_same_identifiers_do_not_collide(harvester):
    for title in ("Padi", "Jagung"):
        harvester.harvest(harvester.source(scripted([listing([record(1, title=title)])])))
    assert harvester.titles() == ["Jagung", "Padi"]


@pytest.mark.parametrize(
    "ending", ['<resumptionToken cursor="0"/>', "<resumptionToken>\n  </resumptionToken>", ""]
)
def test_three_ways_to_end_a_list(harvester, ending):
    source = harvester.source(
        scripted([envelope(f"<ListRecords>{record(1)}{ending}</ListRecords>")])
    )
    assert harvester.harvest(source).completed
    assert len(harvester.server.lists()) == 1


@pytest.mark.parametrize(
    ("page", "kept"),
    [
        (lambda n: listing(map(record, range(3)), "T1"), 3),
        (lambda n: listing([record(n % 2)], f"T{n % 2}"), 2),
        (lambda n: listing([record(1)], f"T{n}"), 1),
        (lambda n: listing([record(n % 70)], f"T{n}"), 70),
        (lambda n: listing([record(1)] * (n == 0), f"T{n}"), 1),
    ],
    ids=["one token", "two tokens", "ever new tokens", "a long circle", "empty pages"],
)
def test_a_list_that_makes_no_progress_fails_and_keeps_what_came(harvester, page, kept):
    source = harvester.source(scripted(map(page, count())))
    assert "no progress" in str(harvester.harvest(source).error)
    assert len(harvester.titles()) == kept
    assert harvester.stored(source).marks == {}


def test_one_token_that_keeps_bringing_new_records(harvester):
    source = harvester.source(scripted(listing([record(n)], "T1" * (n < 4)) for n in range(5)))
    run = harvester.harvest(source)
    assert run.completed and counts(run) == {"added": 5}


def test_a_token_is_sent_alone_and_as_it_came(harvester):
    source = harvester.source(scripted([listing([record(1)], "a+b c&amp;d=%2F/é"), listing([])]))
    harvester.harvest(source)
    assert harvester.server.lists()[1] == {
        "verb": "ListRecords",
        "resumptionToken": "a+b c&d=%2F/é",
    }


def test_a_dropped_connection_then_an_expired_token(harvester):
    provider, faults = provider_of(15), [DROP, Answer(error("badResumptionToken"), 422)]
    source, marks = harvester.source(provider), []

    def fail_twice(page):
        marks.append(harvester.stored(source).marks)
        return faults.pop(0) if faults else page

    on_page(provider, 3, fail_twice)
    run = harvester.harvest(source)
    asked = [each.get("resumptionToken", "-")[0] for each in harvester.server.lists()]
    assert asked == list("-366-3691")
    assert run.completed and run.counts.added == len(harvester.titles()) == 15
    assert marks == [{}] * 3 and harvester.stored(source).marks


def test_a_list_is_begun_anew_only_so_often(harvester):
    provider = provider_of(9)
    on_page(provider, 2, lambda page: error("badResumptionToken"))
    source = harvester.source(provider)
    assert "badResumptionToken" in str(harvester.harvest(source).error)
    assert len(harvester.server.lists()) == 8 and len(harvester.titles()) == 3
    assert harvester.stored(source).marks == {}


def test_waits_grow_and_the_next_run_goes_on_and_catches_up(harvester):
    harvester.clock.freeze(harvester.clock().isoformat())  # or a slow machine outlasts a wait
    provider = provider_of(9)
    on_page(provider, 3, lambda page: Answer("<html>Bad Gateway</html>", 502))
    source = harvester.source(provider)
    assert "502" in str(harvester.harvest(source).error)
    assert harvester.waits == [1, 2, 4, 8] and len(harvester.titles()) == 6
    provider.meddle = lambda arguments: None
    provider.put(0, title="Judul baru")
    assert counts(harvester.harvest(source)) == {"added": 3, "changed": 1}


def test_retry_after_is_honoured_and_the_user_agent_names_a_contact(harvester, campus):
    harvester.clock.freeze(harvester.clock().isoformat())  # or a stall shortens a wait
    campus.configure(contact_email="pustaka@example.org")
    busy = [Answer("", status, {"Retry-After": wait}) for status, wait in [(503, 40), (429, 7)]]
    assert harvester.harvest(harvester.source(scripted([*busy, listing([record(1)])]))).completed
    assert harvester.waits == [40, 7]
    assert "mailto:pustaka@example.org" in harvester.server.requests[0].headers["User-Agent"]


def test_bad_bytes_cost_no_other_record(harvester):
    provider = provider_of(9)
    on_page(provider, 2, lambda page: page.encode().replace(b"Judul 4", b"\x93Judul\x94\x0b4"))
    run = harvester.harvest(harvester.source(provider))
    assert run.completed and len(harvester.titles()) == 9 and "“Judul” 4" in harvester.titles()
    assert [note.identifier for note in run.notes] == ["oai:ojs.pkp.sfu.ca:article/4"]


def test_each_skipped_record_is_logged_with_its_reason(harvester):
    records = [
        record(1),
        record(2).replace("</dc:title>", "</dc:tit>"),
        record(3, title=" "),
        record(4, identifier=" "),
        record(5, subject=[f"{n} {'kata' * 900}" for n in range(200)]),
        "<record><header><identifier>kosong</identifier></header></record>",
        record(7),
    ]
    run = harvester.harvest(harvester.source(scripted([listing(records)])))
    assert run.completed and counts(run) == {"added": 2, "skipped": 5}
    assert {note.identifier.rpartition("/")[2]: str(note.text) for note in run.notes} == {
        "2": "Its XML is broken.",
        "3": "It has no title.",
        "": "It has no identifier.",
        "5": "The record is larger than 400 kB.",
        "kosong": "It holds no Dublin Core.",
    }


@pytest.mark.parametrize("around", ["{}<b>Warning</b>: x on line 9", "<b>Warning</b>: x\n{}"])
def test_text_around_the_document_is_trimmed_with_a_warning(harvester, around):
    provider = provider_of(9)
    on_page(provider, 2, around.format)
    run = harvester.harvest(harvester.source(provider))
    assert run.completed and counts(run) == {"added": 9}
    assert "Text around" in str(run.notes[0].text)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ("<html><body>Sedang pemeliharaan</body></html>", "web page"),
        (b"", "empty"),
        (listing([record(1)], "T")[:-60], "breaks off"),
        (envelope("<Identify/>"), "no list"),
        (Answer(listing([]), 500), "500"),
        (Answer("", 403), "403"),
        (Answer("", 503, {"Retry-After": 86400}), "503"),
        (error("cannotDisseminateFormat"), "oai_dc"),
        (error("noSetHierarchy"), "noSetHierarchy"),
    ],
)
def test_a_failure_never_looks_like_an_empty_success(harvester, answer, cause):
    source = harvester.source(scripted([answer or Answer()] * 5))
    assert cause in str(harvester.harvest(source).error)
    assert harvester.stored(source).harvested is None


def test_a_source_without_oai_dc_names_what_it_has(harvester):
    run = harvester.harvest(harvester.source(Provider(prefixes=["marcxml", "mods"])))
    assert "does not offer oai_dc" in str(run.error) and "marcxml, mods" in str(run.error)


@pytest.mark.parametrize("admits_it", [True, False])
def test_a_server_that_takes_only_days(harvester, admits_it):
    provider = provider_of(4, days_only=True)

    def boast(request):
        return provider(request).replace("YYYY-MM-DD<", "YYYY-MM-DDThh:mm:ssZ<")

    source = harvester.source(provider if admits_it else boast)
    harvester.harvest(source)
    provider.put(4)
    assert counts(harvester.harvest(source)) == {"added": 1, "unchanged": 4}
    assert harvester.server.requests[0].arguments == {"verb": "Identify"}
    assert [each["from"] for each in harvester.server.lists() if "from" in each][-1] == "2025-01-09"


def test_the_next_run_starts_at_the_servers_own_time(harvester):
    provider, dates = Provider(), []
    for number in range(9):
        provider.put(number, stamp=f"2025-01-0{9 - number}T00:00:00Z")

    def edit_meanwhile(arguments):
        if arguments.get("resumptionToken", "").startswith("6"):
            provider.put(0, title="Diubah")
        page = provider.page(arguments)
        dates.append(page.split("<responseDate>")[1][:20])
        return page

    provider.meddle = edit_meanwhile
    source = harvester.source(provider)
    harvester.harvest(source)
    assert counts(harvester.harvest(source)) == {"changed": 1}
    assert harvester.server.lists()[-1]["from"] == dates[0]


def test_local_time_passed_off_as_utc_does_not_move_the_mark_ahead(harvester, repo):
    provider = provider_of(1)
    provider.now = repo.now() + timedelta(hours=7)
    source = harvester.source(provider)
    harvester.harvest(source)
    assert max(harvester.stored(source).marks.values()) <= repo.now()


def test_sets_and_dates_and_a_narrow_run_hides_nothing_from_a_wide_one(harvester):
    provider = Provider()
    provider.put(1, sets=["a"], stamp="2020-05-01T10:00:00Z")
    provider.put(2, sets=["a", "b"], stamp="2021-12-31T10:00:00Z")
    provider.put(3, sets=["b"], stamp="2022-05-01T10:00:00Z")
    provider.put(4, stamp="2019-05-01T10:00:00Z")
    source = harvester.source(provider)
    harvester.harvest(source, Scope(since="2021-01-01T05:00:00Z", until="2021-12-31"))
    assert harvester.titles() == ["Judul 2"]
    assert harvester.harvest(source, Scope(["a", "b"])).counts.added == 2
    assert harvester.harvest(source).counts.added == 1


def test_an_older_tombstone_does_not_delete_a_record_that_came_back(harvester):
    old = record(1, "2020-01-01T00:00:00Z", deleted=True)
    source = harvester.source(scripted([listing([record(1), old]), listing([old])]))
    harvester.harvest(source), harvester.harvest(source)
    assert harvester.titles() == ["Judul 1"]


@pytest.mark.both_backends
def test_silent_deletions_are_found_monthly_and_confirmed_first(harvester, repo, clock):
    provider = provider_of(5, deletions="no", page_size=9)
    source = harvester.source(provider)
    harvester.harvest(source)
    del provider.items[1]
    assert counts(harvester.harvest(source)) == {}
    clock.advance(days=31)
    on_page(provider, 1, lambda page: page.replace(provider.items[2][2], ""))
    assert counts(harvester.harvest(source)) == {"deleted": 1, "unchanged": 3}
    assert harvester.titles() == ["Judul 0", "Judul 2", "Judul 3", "Judul 4"]
    assert repo.store.first(Query(SeenRecords)) is None


def test_a_server_that_has_lost_everything_deletes_nothing(harvester):
    provider = provider_of(3)
    source = harvester.source(provider)
    harvester.harvest(source)
    provider.items.clear()
    harvester.harvest(source, full=True)
    assert len(harvester.titles()) == 3


def test_a_run_is_sliced_and_can_be_stopped_and_taken_up(harvester, repo, monkeypatch):
    monkeypatch.setattr(reading, "STEP_SECONDS", 0)
    provider = provider_of(12)
    source = harvester.source(provider)
    on_page(provider, 3, lambda page: runs.stop(repo, SYSTEM, source.id) or page)
    assert runs.start(repo, SYSTEM, source.id).id == runs.start(repo, SYSTEM, source.id).id
    run = harvester.finish(source)
    assert "Stopped by" in str(run.error) and counts(run) == {"added": 6}
    provider.meddle = lambda arguments: None
    assert counts(harvester.harvest(source)) == {"added": 6}


def test_a_session_lasts_from_step_to_step(harvester, monkeypatch):
    monkeypatch.setattr(reading, "STEP_SECONDS", 0)
    first = Answer(listing([record(1)], "T"), headers={"Set-Cookie": "sesi=1"})
    harvester.harvest(harvester.source(scripted([first, listing([record(2)])])))
    assert harvester.server.requests[-1].headers["Cookie"] == "sesi=1"


@pytest.mark.parametrize("between", [[], [[record(4)]]], ids=["next batch", "batch after next"])
def test_a_record_that_changes_back_while_its_change_is_being_written(
    harvester, monkeypatch, between
):
    apply = harvested_records.apply
    monkeypatch.setattr(harvested_records, "apply", lambda *given: time.sleep(0.2) or apply(*given))
    monkeypatch.setattr(reading, "BATCH", 1)
    pages = [
        [record(1)],
        [record(1, title="Sementara"), record(2)],
        *between,
        [record(1), record(3)],
    ]
    tokens = ["", "T", *"U" * len(between), ""]
    source = harvester.source(scripted(map(listing, pages, tokens)))
    harvester.harvest(source), harvester.harvest(source)
    assert harvester.titles()[:3] == ["Judul 1", "Judul 2", "Judul 3"]


def test_a_batch_that_cannot_be_stored_is_read_again(harvester, repo, monkeypatch):
    harvester.clock.freeze(harvester.clock().isoformat())  # or a slow machine outlasts a wait
    monkeypatch.setattr(reading, "BATCH", 3)
    apply, faults = harvested_records.apply, [None, Unavailable()]

    def failing(*arguments):
        if faults and (fault := faults.pop(0)):
            raise fault
        apply(*arguments)

    monkeypatch.setattr(harvested_records, "apply", failing)
    source = harvester.source(provider_of(12))
    runs.start(repo, SYSTEM, source.id)
    job_runner.run_pending(repo)
    assert len(harvester.titles()) == 3
    harvester.clock.advance(minutes=2)
    assert counts(harvester.finish(source)) == {"added": 12}


def test_a_transaction_that_runs_again_after_its_commit_counts_once(harvester, repo, monkeypatch):
    source = harvester.source(provider_of(7))
    runs.start(repo, SYSTEM, source.id)
    once = repo.store.transaction
    monkeypatch.setattr(repo.store, "transaction", lambda work: (once(work), once(work))[1])
    assert counts(harvester.finish(source)) == {"added": 7}


def test_a_page_too_large_for_one_transaction(harvester):
    provider = Provider(page_size=100)
    provider.put(*range(60), description="panjang " * 5_000)
    assert counts(harvester.harvest(harvester.source(provider))) == {"added": 60}


@pytest.mark.both_backends
def test_a_schedule(harvester, repo, clock):
    harvester.source(provider_of(2), every_days="7")
    for days, expected in [(6, 0), (2, 1), (6, 1), (2, 2)]:
        clock.advance(days=days)
        harvester.work()
        assert repo.store.count(Query(HarvestRun), limit=9) == expected
    assert len(harvester.titles()) == 2


def test_a_redirect_to_a_private_host_fails_the_run(harvester):
    inside = harvester.serve(provider_of(1))
    target = {"Location": f"http://inside.test:{inside.port}/oai"}
    run = harvester.harvest(harvester.source(scripted([Answer("", 302, target)])))
    assert "LUMBUNG_ALLOW_PRIVATE_HOSTS" in str(run.error) and inside.requests == []
