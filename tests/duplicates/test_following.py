"""All that led to a duplicate leads to its survivor."""

import io
import json
from contextlib import closing

import pytest
from msgspec.structs import replace

from repo.config import Config
from repo.domain.accounts import SYSTEM
from repo.domain.duplicates.merging import Side
from repo.domain.errors import Conflict
from repo.domain.files import Access
from repo.domain.record_kinds import all_kinds
from repo.domain.statistics.usage import Counts, Visit, VisitBatch, WorkUsage, total_of
from repo.domain.works.publication import ALL_UNITS, Review
from repo.services import deposit
from repo.services.backup.restoring import restore_backup
from repo.services.backup.writing import write_backup
from repo.services.citations import reading
from repo.services.context import Repository
from repo.services.deposit import receipts
from repo.services.erasure import erasing
from repo.services.monitoring import integrity
from repo.services.statistics import usage
from repo.storage.records import Query
from tests.support import imports
from tests.support.campus import Campus, pdf
from tests.support.duplicates import TITLE, merge, stored
from tests.support.harvest import Harvester, copy_of
from tests.support.remote import Provider


@pytest.fixture
def environment(environment):
    return environment | {"LUMBUNG_ALLOW_PRIVATE_HOSTS": "127.0.0.1"}


def leads(client, path):
    reply = client.get(path)
    return (
        reply.location.removeprefix("http://localhost")
        if reply.status_code == 301
        else reply.status_code
    )


@pytest.mark.both_backends
def test_addresses_redirect_through_a_chain_and_the_check_is_clean(campus):
    hidden = campus.file("ktp.pdf", pdf("ktp"), access=Access.STAFF)
    a, b, c = (
        campus.publish(files=[campus.file("a.pdf", pdf(text)), *more])
        for text, more in (("1", [hidden]), ("2", []), ("3", []))
    )
    code = receipts.issue(campus.repo, campus.user("author"), a.id).code
    merge(campus, a, b)
    merge(campus, b, c)
    client = campus.client()
    for path in ("/p/{}", "/cite/{}.bib", "/citations/{}", "/api/v1/publications/{}"):
        assert leads(client, path.format(a.id)) == path.format(c.id)
    assert leads(client, f"/permalink?key={a.id}") == f"/p/{c.id}"
    assert "Content-Security-Policy" in client.get(f"/p/{a.id}").headers
    for work, text in ((a, "1"), (b, "2")):
        assert client.get(leads(client, f"/p/{work.id}/a.pdf?original=1")).data == pdf(text)
    assert leads(client, f"/p/{a.id}/ktp.pdf") == leads(client, f"/p/{a.id}/none.pdf") == 404
    assert receipts.verify(campus.repo, a.id, code)[1].id == c.id
    integrity.start(campus.repo, SYSTEM)
    campus.run_jobs()
    assert integrity.status(campus.repo, SYSTEM)[1].faults == []


def test_no_redirect_tells_of_a_work_that_is_not_public(campus):
    kept, public, never = campus.publish(files=[campus.file()]), campus.publish(), campus.submit()
    colleague = campus.user("author", name="colleague")
    theirs = campus.submit(colleague)
    for other in (public, never, theirs):
        merge(campus, other, kept)
    stranger = campus.client()
    assert leads(stranger, f"/p/{never.id}") == 404
    assert leads(stranger, f"/permalink?key={never.id}") == f"/p/{never.id}"
    assert leads(campus.client(colleague), f"/publications/{theirs.id}") == f"/p/{kept.id}"
    campus.decide(kept, "held")
    reply = stranger.get(f"/p/{public.id}")
    assert reply.status_code == 410 and kept.id not in reply.text
    assert leads(campus.client("operator"), f"/p/{public.id}") == f"/p/{kept.id}"


def test_a_path_of_the_earlier_site_redirects(campus):
    kept = campus.publish()
    row = {
        "eprintid": 7,
        "uri": "http://old.example.org/id/eprint/7",
        "type": "article",
        "title": "B",
    }
    imports.run(campus.repo, json.dumps(row), approve=True)
    merge(campus, imports.works(campus.repo)[0], kept)
    imports.run(campus.repo, json.dumps(row), approve=True)
    assert leads(campus.client(), "/id/eprint/7") == f"/p/{kept.id}"


@pytest.mark.both_backends
def test_citations_move_and_are_rebuilt_from_a_backup(campus, tmp_path):
    repo, title = campus.repo, "Kualitas Perairan Muara Menurut Musim Hujan"
    kept = campus.publish(title=TITLE, doi="10.1234/a1")
    draft = deposit.create(
        repo,
        campus.user("author"),
        campus.content(title=title, doi="10.1234/b2"),
        local_id="b",
        submit=True,
    )
    other = campus.decide(draft, "approved")
    references = ["10.1234/b2", "b", other.id, f"Contoh, D. (2024). {title}. Jurnal Air, 1(2)."]
    citing = {
        campus.publish(title=f"Karya {n}", references=[r]).id for n, r in enumerate(references)
    }
    campus.run_jobs()
    merge(campus, other, kept)
    citing.add(campus.publish(title="Kemudian", references=["10.1234/a1", "10.1234/b2"]).id)

    def cited_by(site):
        site.run_jobs()
        return [sorted(each.cited_by) for each in reading.of_works(site.repo, [kept.id, other.id])]

    assert cited_by(campus) == [sorted(citing), []]
    campus.decide(kept, "held")
    assert cited_by(campus) == [[], []]
    campus.decide(kept, "approved")
    assert cited_by(campus) == [sorted(citing), []]
    archive = io.BytesIO()
    write_backup(repo, SYSTEM, archive, lambda *_: None)
    with closing(Repository(Config(data=tmp_path / "copy", crossref_url=""))) as copy:
        restore_backup(copy, SYSTEM, archive, lambda *_: None)
        assert cited_by(Campus(copy)) == [sorted(citing), []]
        assert copy.store.get(Review, Review.key(other.id, 1))


def test_counts_move_with_the_visits_that_were_not_counted_yet(campus):
    repo, kept, other = campus.repo, campus.publish(), campus.publish()
    visits = [Visit(work.id, repo.today(), work is other, work.id) for work in (kept, other)]
    repo.store.put(VisitBatch(id="1", visits=visits))
    campus.run_jobs()
    repo.store.put(VisitBatch(id="2", visits=[*visits, Visit(other.id, repo.today(), True, "x")]))
    merge(campus, other, kept)
    campus.run_jobs()
    ours, theirs = repo.store.get_many(WorkUsage, [kept.id, other.id])
    assert (ours.total, theirs) == (Counts(1, 2), None)
    assert total_of(usage.of_unit(repo, ALL_UNITS).months) == Counts(1, 2)


@pytest.mark.both_backends
@pytest.mark.parametrize("key", ["local_id", "none", "id"])
def test_importing_again_brings_no_duplicate_back_and_undoes_no_pick(campus, key):
    repo = campus.repo
    data = "local_id,title,volume,pages\na,Judul Satu,1,\nb,Naskah Dua,2,3-9\n"
    if key == "none":
        data = data.replace("local_id,", "").replace("\na,", "\n").replace("\nb,", "\n")
    imports.run(repo, data, approve=True)
    kept, other = imports.works(repo)
    if key == "id":
        data = imports.exported(repo, "jsonl", ids=[other.id])
    merged = merge(campus, other, kept, fields={"volume": Side.DUPLICATE})
    for dry_run in (True, False):
        lines = imports.run(repo, data, approve=True, dry_run=dry_run)
        assert {(line.result, line.publication) for line in lines} == {("unchanged", kept.id)}
    assert imports.works(repo) == [merged]


def test_a_change_in_the_duplicates_row_reaches_the_survivor_once(campus):
    repo, sheet = campus.repo, "local_id,title,volume\na,Judul Satu,1\nb,Naskah Dua,{}\n"
    imports.run(repo, sheet.format(1), approve=True)
    kept, other = imports.works(repo)
    merge(campus, other, kept)
    for volume, changed in (("2", 1), ("2", 0), ("3", 1)):
        lines = imports.run(repo, sheet.format(volume), approve=True)
        assert imports.counts(lines).get("updated", 0) == changed
        (work,) = imports.works(repo)
        assert (work.metadata, work.local_id) == (replace(kept.metadata, volume=volume), "a")
    with pytest.raises(Conflict, match="merged"):
        deposit.create(repo, campus.user("author"), campus.content(), local_id="b")


def test_a_harvest_brings_a_duplicate_back_only_once_its_survivor_is_gone(campus, clock):
    repo, harvester, journal = campus.repo, Harvester(campus.repo, clock), Provider()
    journal.put(1, 2)
    source = harvester.source(journal)
    with closing(harvester.server):
        harvester.harvest(source)
        first, second = copy_of(repo, source, 1), copy_of(repo, source, 2)
        with pytest.raises(Conflict, match="campus's own"):
            merge(campus, campus.submit(), first)
        merge(campus, second, first)
        harvester.harvest(source, full=True)
        assert harvester.titles() == ["Judul 1"] and stored(campus, second) is None
        journal.put(1, deleted=True)
        for _ in range(2):
            harvester.harvest(source, full=True)
        assert harvester.titles() == ["Judul 2"]


def test_erasing_a_survivor_takes_its_duplicate_along(campus):
    repo, kept = campus.repo, campus.publish(title=TITLE)
    file = campus.file("rahasiaktp.pdf", pdf("ktp"))
    other, _ = (
        campus.publish(title=f"{TITLE} Rahasiajudul", files=[file]),
        campus.publish(title=TITLE),
    )
    merge(campus, other, kept)
    campus.run_jobs()

    def stored_text():
        campus.run_jobs()
        records = [
            each for kind in all_kinds().values() for each in repo.store.iterate(Query(kind))
        ]
        return repr(records).lower()

    erasing.erase_file(repo, campus.user("admin"), kept.id, file.sha256, "Data pribadi")
    assert "rahasiaktp" not in (left := stored_text()) and "rahasiajudul" in left
    erasing.erase_work(repo, campus.user("admin"), kept.id, "Data pribadi")
    assert "rahasiajudul" not in stored_text()
    assert leads(campus.client(), f"/p/{other.id}") == 410
