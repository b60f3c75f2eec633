"""What becomes of harvested records: review, removal, duplicates, our own feed and PDFs."""

import gzip

import pytest

from repo.domain.accounts import SYSTEM
from repo.domain.errors import Forbidden, Invalid
from repo.domain.harvest.directory import Placement, Shelf
from repo.domain.harvest.sources import HarvestRun, Source
from repo.domain.works.publication import Publication
from repo.services.harvest import mapping, reprocessing, sources
from repo.services.monitoring import integrity
from repo.storage.records import Query
from tests.support.harvest import copy_of, counts, harvested
from tests.support.remote import Provider

WORK = {"title": "Mutu Air Sungai di Lampung", "date": "2024-03"}


def shown(harvester):
    harvester.work()
    return [each.id for each in harvester.entries() if each.listed]


def test_a_reviewed_source_waits_for_a_supervisor(harvester, campus, repo):
    provider, source = harvested(harvester, {"trusted": False})
    assert harvester.titles() == []
    assert "Judul 1" in campus.client("supervisor").get("/review").text
    campus.decide(copy_of(repo, source), "approved", "")
    provider.put(1, title="Judul baru")
    harvester.harvest(source)
    assert harvester.titles() == ["Judul 1"] and copy_of(repo, source).stage == "revision"
    provider.put(1, deleted=True)
    assert counts(harvester.harvest(source)) == {"deleted": 1} and harvester.titles() == []
    provider.put(1, title="Judul baru")
    harvester.harvest(source)
    assert copy_of(repo, source).stage == "new"
    harvester.change(source, trusted=True)
    assert harvester.titles() == ["Judul baru"]


@pytest.mark.both_backends
def test_a_removed_record_stays_removed(harvester, repo):
    provider, source = harvested(harvester)
    reprocessing.remove_record(repo, SYSTEM, copy_of(repo, source).id, "Bukan artikel")
    for change in ({"deleted": True}, {"title": "Judul baru"}):
        provider.put(1, **change)
        assert counts(harvester.harvest(source)) == {"skipped": 1}
    form = sources.form_of(source)
    sources.remove(repo, SYSTEM, source.id)
    harvester.work()
    harvester.harvest(sources.add(repo, SYSTEM, form))
    assert harvester.titles() == []
    reprocessing.restore_record(
        repo, SYSTEM, reprocessing.removed_records(repo, SYSTEM, source.id).items[0].id
    )
    assert harvester.titles() == ["Judul baru"]


@pytest.mark.both_backends
def test_removing_a_source_leaves_only_tombstones(harvester, repo, campus):
    _, source = harvested(harvester, source="Jurnal; Vol 1 No 1 (2024)")
    key = copy_of(repo, source).id
    sources.remove(repo, SYSTEM, source.id)
    integrity.start(repo, SYSTEM)
    harvester.work()
    for kind in (Source, HarvestRun, Publication, Shelf, Placement):
        assert repo.store.first(Query(kind)) is None
    assert list(repo.files.list("kept/")) == []
    assert campus.client().get(f"/p/{key}").status_code == 410
    assert integrity.status(repo, SYSTEM)[1].faults == []


@pytest.mark.both_backends
def test_a_better_mapping_needs_no_new_harvest(harvester, repo, clock, monkeypatch):
    provider, source = harvested(harvester, title="lama")
    provider.put(1, title="baru")
    harvester.harvest(source)
    harvester.server.requests.clear()
    read_record = mapping.read_record

    def shouting(*record):
        metadata, problems = read_record(*record)
        metadata.title = metadata.title.upper()
        return metadata, problems

    monkeypatch.setattr(mapping, "read_record", shouting)
    clock.advance(hours=2)
    reprocessing.map_again(repo, SYSTEM, source.id)
    harvester.work()
    assert harvester.titles() == ["BARU"] and harvester.server.requests == []
    (kept,) = repo.files.list("kept/")
    assert provider.items[1][2].encode() in gzip.decompress(repo.files.read_bytes(kept.key))


def test_records_are_passed_on_only_while_the_source_is_switched_on(harvester, campus):
    def feed():
        return campus.client().get("/oai?verb=ListRecords&metadataPrefix=oai_dc").text

    _, source = harvested(harvester)
    assert "noRecordsMatch" in feed()
    harvester.change(source, reexposed=True)
    assert f"<baseURL>{source.base_url}</baseURL>" in feed() and "Judul 1" in feed()
    harvester.change(source, reexposed=False)
    assert 'status="deleted"' in feed() and "Judul 1" not in feed()


@pytest.mark.both_backends
def test_one_work_is_shown_once_whichever_copy_comes_or_goes(harvester, campus, repo):
    first_provider, first = harvested(harvester, **WORK, link="10.1234/Air")
    provider, second = harvested(
        harvester, title="Water Quality", link="https://doi.org/10.1234/air"
    )
    assert shown(harvester) == [copy_of(repo, first).id]
    provider.put(1, **WORK, creator="Dr. Dewi Contoh, M.Si.")
    harvester.harvest(second)
    assert shown(harvester) == [copy_of(repo, first).id]
    own = campus.publish(title=WORK["title"].upper())
    assert shown(harvester) == [own.id]
    campus.decide(own, "rejected")
    assert shown(harvester) == [copy_of(repo, first).id]
    first_provider.put(1, deleted=True)
    harvester.harvest(first)
    assert shown(harvester) == [copy_of(repo, second).id]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({**WORK, "link": "10.1234/a"}, {**WORK, "link": "10.1234/b"}),
        (WORK, {**WORK, "date": "2023"}),
        (
            {"title": "Editorial", "source": "Agro; Vol 1 (2024)"},
            {"title": "Editorial", "source": "Tekno; Vol 1 (2024)"},
        ),
    ],
)
def test_works_that_only_look_alike(harvester, one, other):
    harvested(harvester, **one), harvested(harvester, **other)
    assert len(shown(harvester)) == 2


def test_a_copy_that_becomes_another_work_is_shown_again(harvester):
    provider, source = harvested(harvester, **WORK)
    harvested(harvester, **WORK)
    provider.put(1, title="Karya lain")
    harvester.harvest(source)
    assert len(shown(harvester)) == 2


@pytest.mark.parametrize(
    ("pasted", "service"),
    [
        ("/oai?verb=ListRecords&metadataPrefix=oai_dc", "/oai"),
        ("/index.php/agro", "/index.php/agro/oai"),
        ("/index.php/agro/issue/view/12", "/index.php/agro/oai"),
        ("/agro/about/contact", "/agro/oai"),
        ("/", "/cgi/oai2"),
        ("/1234/", "/cgi/oai2"),
        ("/xmlui/handle/123/4", "/oai/request"),
        ("/home", "/server/oai/request"),
        ("/beranda", "/ojs/index.php/tekno/oai"),
    ],
)
def test_the_service_is_found_from_a_page_near_it(harvester, repo, pasted, service):
    provider = Provider()
    provider.put(1, sets=["agro"])
    home = '<html><a href="/ojs/index.php/tekno/issue/archive">Arsip</a></html>'
    server = harvester.serve(lambda request: provider(request) if request.path == service else home)
    offer = sources.look_at(repo, SYSTEM, f" {server.url}{pasted}\n")
    assert (offer.base_url, offer.name) == (server.url + service, "Jurnal Contoh")
    assert (offer.formats, offer.sets) == (["oai_dc"], {"agro": "Set agro"})


def test_an_address_without_a_scheme(harvester, repo):
    server = harvester.serve(Provider())
    assert sources.look_at(repo, SYSTEM, f"127.0.0.1:{server.port}/oai").base_url.startswith(
        "http:"
    )


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("{url}/", "No OAI-PMH service"),
        ("http://inside.test:{port}/", "LUMBUNG_ALLOW_PRIVATE_HOSTS"),
        ("file:///nothing", "not a web address"),
        ("http://a:b@127.0.0.1:{port}/", "password"),
        ("", "not a web address"),
    ],
)
def test_addresses_that_cannot_be_harvested(harvester, repo, address, cause):
    server = harvester.serve(lambda request: "<html>Beranda</html>")
    with pytest.raises(Invalid, match=cause):
        sources.look_at(repo, SYSTEM, address.format(url=server.url, port=server.port))


def test_only_an_admin_reaches_out(harvester, repo, campus):
    server = harvester.serve(Provider())
    with pytest.raises(Forbidden):
        sources.look_at(repo, campus.user("supervisor"), server.url)
    assert server.requests == []


def test_a_set_s_name_tells_the_degree_of_a_thesis(harvester, repo):
    provider = Provider()
    for number, spec in enumerate(["Skripsi", "S2-Hukum", "Lain"], 1):
        provider.put(number, sets=[spec], type="Thesis")
    provider.put(4, sets=["Skripsi"], type="Article")
    provider.put(5, type=["Thesis", "info:eu-repo/semantics/doctoralThesis"])
    source = harvester.source(provider)
    harvester.harvest(source)
    reprocessing.map_again(repo, SYSTEM, source.id)
    harvester.work()
    types = [copy_of(repo, source, number).metadata.type for number in range(1, 6)]
    assert types == ["bachelor_thesis", "master_thesis", "other", "article", "doctoral_thesis"]
