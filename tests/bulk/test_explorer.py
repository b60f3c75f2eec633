import pytest

from repo.domain.works.publication import Publication
from repo.services import catalog, deposit
from tests.support.campus import page


@pytest.fixture(autouse=True)
def units(campus):
    campus.units()


def folders(client, path):
    links = page(client.get(path)).xpath("//ul[@class='folders']//a")
    return {link.text: link.get("href") for link in links}


def change(campus, client, works=(), path="/explorer?unit=ft", **form):
    selected = [f"{each.id}:{each.version}" for each in works]
    started = client.send(path, {"selected": selected, "key": "k", **form})
    assert started.status_code == 303
    campus.run_jobs()
    return page(client.get(started.location))


def reload(repo, works):
    return repo.store.get_many(Publication, [each.id for each in works])


@pytest.mark.both_backends
def test_staff_walk_down_unit_year_and_type(campus):
    book = campus.publish(unit="informatika", type="book", date="2019")
    campus.submit(unit="informatika", date="2019-05")
    campus.submit(unit="informatika", date="2024")
    campus.draft(unit="informatika", date="2001")
    operator = campus.client(campus.user("operator", "ft"))
    top = folders(operator, "/explorer")
    assert list(top) == ["Fakultas Teknik"]
    years = folders(operator, folders(operator, top["Fakultas Teknik"])["Informatika"])
    assert list(years) == ["2024", "2019"]
    types = folders(operator, years["2019"])
    assert list(types) == ["Journal article", "Book"]
    assert page(operator.get(types["Book"])).xpath("//*[@name='selected']/@value") == [
        f"{book.id}:{book.version}"
    ]
    assert operator.get("/explorer?unit=fp").status_code == 403


@pytest.mark.both_backends
def test_many_are_approved_tagged_moved_and_withdrawn(campus, repo):
    works = [campus.submit(unit="ft") for _ in range(3)]
    ids, supervisor = [each.id for each in works], campus.client("supervisor")
    change(campus, supervisor, works, action="approve")
    change(campus, supervisor, reload(repo, works), action="tag", tag="Hibah 2024")
    change(campus, supervisor, reload(repo, works[:2]), action="move", unit="fp")
    public = [(each.metadata.tags, each.metadata.unit) for each in catalog.live_entries(repo, ids)]
    assert public == [(["Hibah 2024"], unit) for unit in ("fp", "fp", "ft")]
    change(
        campus,
        supervisor,
        path="/explorer?unit=fp",
        action="withdraw",
        note="Salah",
        everything="on",
    )
    assert [each.id for each in catalog.live_entries(repo, ids)] == ids[2:]


def test_a_whole_folder_is_done_in_steps(campus, repo):
    works = [campus.submit(unit="ft") for _ in range(45)]
    change(campus, campus.client("operator"), action="move", unit="fp", everything="on")
    assert {each.metadata.unit for each in reload(repo, works)} == {"fp"}


def test_what_changed_or_is_ones_own_is_left_and_reported(campus, repo):
    supervisor = campus.user("supervisor")
    fine, edited, own = (
        campus.submit(unit="ft"),
        campus.submit(unit="ft"),
        campus.submit(supervisor, unit="ft"),
    )
    deposit.edit(repo, campus.user("author"), edited.id, campus.content(title="Lain", unit="ft"))
    report = change(
        campus, campus.client(supervisor), [fine, edited, own], action="approve"
    ).text_content()
    assert [each.status for each in reload(repo, [fine, edited, own])] == ["approved", "new", "new"]
    assert "changed or decided on" in report
    assert "Another supervisor" in report


def test_an_operator_proposes_and_stays_within_their_units(campus, repo):
    public, foreign = campus.publish(unit="ft"), campus.publish(unit="fp")
    operator = campus.client(campus.user("operator", "ft"))
    change(campus, operator, [public, foreign], action="tag", tag="baru")
    assert [each.stage for each in reload(repo, [public, foreign])] == ["revision", "approved"]
    assert catalog.entry(repo, public.id).metadata.tags == []
    selected = {"selected": f"{public.id}:1"}
    assert operator.send("/explorer?unit=ft", selected | {"action": "approve"}).status_code == 403
    assert (
        operator.send("/explorer?unit=ft", selected | {"action": "move", "unit": "fp"}).status_code
        == 400
    )
