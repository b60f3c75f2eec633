"""The review desk."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from msgspec.structs import replace

from repo.domain.accounts import User
from repo.domain.review.desk import is_among_authors
from repo.domain.works.metadata import Agent, Metadata
from repo.services.review import desk
from repo.services.works import publications
from tests.support import imports
from tests.support.campus import page
from tests.support.editing import stored


def opened(response):
    return response.location.partition("?")[0].rpartition("/")[2]


@pytest.fixture
def librarians(campus):
    campus.units()
    return [campus.client(campus.user("supervisor", name=name)) for name in ("ani", "budi")]


@pytest.mark.both_backends
def test_next_skips_what_a_colleague_has_open(campus, librarians, clock):
    (ani, budi), ids = librarians, [campus.submit().id for _ in range(4)]
    ani.get(f"/publications/{ids[0]}")
    assert opened(budi.send("/review/next")) == ids[1]
    assert "ani is reviewing this work" in budi.get(f"/publications/{ids[0]}").text
    assert "With budi" in ani.get("/review").text
    decided = ani.send(f"/publications/{ids[0]}/decision", {"decision": "approved", "version": 2})
    assert opened(decided) == ids[2]
    assert opened(budi.send("/review/next", {"skip": ids[1]})) == ids[3]
    assert opened(ani.send("/review/next")) == ids[1]
    assert opened(budi.send("/review/next")) == ids[3]
    clock.advance(minutes=21)
    assert opened(budi.send("/review/next")) == ids[1]
    ani.send(f"/publications/{ids[1]}/claim")
    assert opened(budi.send("/review/next")) == ids[2]


@pytest.mark.both_backends
def test_supervisors_who_ask_at_once_get_different_works(campus, repo):
    works = {campus.submit().id for _ in range(3)}
    actors = [campus.user("supervisor", name=f"s{number}") for number in range(3)]
    with ThreadPoolExecutor(3) as pool:
        given = pool.map(lambda actor: desk.claim_next(repo, actor, desk.View()).id, actors)
    assert set(given) == works


@pytest.mark.both_backends
def test_the_queue_is_filtered_and_names_the_depositor(campus, repo, librarians, monkeypatch):
    monkeypatch.setattr(publications, "PAGE_SIZE", 100)
    student = campus.user("student")
    user = repo.store.get(User, student.id)
    repo.store.put(replace(user, name="Citra Lain", nim="0019", programme="informatika"))
    campus.submit(unit="fp", type="master_thesis")
    first = campus.submit(student, unit="informatika", type="master_thesis")
    campus.submit(unit="ft")
    second = campus.submit(unit="ft", type="master_thesis")
    ani, asked = librarians[0], "?unit=ft&type=master_thesis"
    rows = page(ani.get(f"/review{asked}")).xpath("//li[@class='work']")
    assert len(rows) == 2
    assert "Deposited by Citra Lain · NIM 0019 · Informatika" in rows[0].text_content()
    shown = ani.get(ani.send(f"/review/next{asked}").location)
    assert "not among the authors" in shown.text
    form = {
        "decision": "held",
        "version": first.version,
        "ready": ["Satu.", "Dua."],
        "note": "Tiga",
    }
    assert opened(ani.send(page(shown).xpath("//*[@id='decision']/@action")[0], form)) == second.id
    (review,) = publications.history(repo, student, stored(campus, first))
    assert review.note == "Satu.\nDua.\nTiga"
    narrow = campus.client(campus.user("supervisor", "informatika"))
    assert page(narrow.get("/review?unit=fp")).xpath("//li[@class='work']") == []


@pytest.mark.parametrize(
    ("author", "among"),
    [
        (Agent("Contoh, Dewi Ayu"), True),
        (Agent("Contoh, D."), True),
        (Agent("Nama Lain", nim="0019"), True),
        (Agent("Dewi Ayu Contoh", nim="0020"), False),
        (Agent("Dewi Teladan"), False),
    ],
)
def test_whether_the_depositor_is_among_the_authors(author, among):
    assert is_among_authors("Dewi Ayu Contoh", "0019", Metadata(creators=[author])) == among


def test_the_library_writes_its_own_notes_and_any_file_opens_in_the_pane(campus, librarians):
    work = campus.submit(files=[campus.file(), campus.file("data.txt", b"Isi <b>data</b>")])
    ani, budi = librarians
    ani.send("/review/notes", {"notes": "Sampul salah.\n\nTanpa <b>cap</b>", "version": 0})
    shown = page(budi.get(f"/publications/{work.id}"))
    assert shown.xpath("//*[@name='ready']/@value") == ["Sampul salah.", "Tanpa <b>cap</b>"]
    text = budi.get(shown.xpath("//a[@target='pane']/@href")[1])
    assert "Isi <b>data</b>" in page(text).text_content()


@pytest.mark.both_backends
def test_a_daily_digest_takes_the_place_of_single_mails(campus, mailbox, librarians, clock):
    librarians[0].send("/notices/digest", {"daily": "on"})
    for title in ("Pertama", "Kedua"):
        campus.submit(title=title)
    campus.run_jobs()
    assert mailbox.recipients == ["budi@example.org"] * 2
    for _ in range(2):
        clock.advance(days=1, minutes=1)
        campus.run_jobs()
    assert mailbox.recipients[2:] == ["ani@example.org"]
    assert all(title in mailbox.messages[-1].get_content() for title in ("Pertama", "Kedua"))


def test_a_thesis_is_found_behind_any_backlog(campus, repo, monkeypatch):
    monkeypatch.setattr(desk, "_MAX_READ", 25)
    imports.run(repo, "title\n" + "".join(f"Artikel {number}\n" for number in range(60)))
    with monkeypatch.context() as as_released:
        as_released.setattr("repo.domain.works.publication.WAITING", ())
        thesis = campus.submit(type="master_thesis")
    campus.run_jobs()
    view = desk.View(type="master_thesis")
    assert desk.claim_next(repo, campus.user("supervisor"), view).id == thesis.id
