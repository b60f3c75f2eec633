"""What release c9f833b stored opens whole, and can be used."""

import hashlib
import json
import zipfile
from contextlib import closing

import msgspec
import pytest
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM
from repo.domain.harvest.sources import Source
from repo.domain.record_kinds import all_kinds
from repo.domain.works.publication import Publication
from repo.services import accounts
from repo.services.jobs import job_runner
from repo.services.monitoring import integrity
from tests.support import imports
from tests.support.campus import PASSWORD
from tests.support.harvest import Harvester, counts
from tests.support.oai import walk
from tests.support.remote import Provider

pytestmark = pytest.mark.both_backends
API = "/api/v1/publications"
APPROVED_TEXT = "Kekeruhan diukur di tiga titik."
REVISED_TEXT = "Kekeruhan dan salinitas diukur di lima titik."


def values(tree, path=""):
    """Every value in a piece of JSON, under its path."""
    if not isinstance(tree, dict | list):
        return {path: tree}
    children = tree.items() if isinstance(tree, dict) else enumerate(tree)
    return {k: v for name, each in children for k, v in values(each, f"{path}/{name}").items()}


def user_id(repo, name):
    return accounts.find_by_email(repo.store, f"{name}@example.org").id


def found(client, words):
    return [
        hit["id"] for hit in client.get("/api/v1/search", query_string={"q": words}).json["hits"]
    ]


def test_every_value_and_file_is_there(repo, sample):
    with zipfile.ZipFile(sample.backup) as zipped:
        lines = list(map(json.loads, zipped.read("records.jsonl").splitlines()))
        files = {name[6:]: zipped.read(name) for name in zipped.namelist() if name[:6] == "files/"}
    assert (len(files), sum(line["kind"] == "Publication" for line in lines)) == (6, 10)
    assert {key: repo.files.read_bytes(key) for key in files} == files
    for line in lines:
        kind, body = all_kinds()[line["kind"]], line["record"]
        for step in range(line["format"], kind.FORMAT):
            body = kind.upgrade(step, body)
        key = msgspec.convert(body, kind).id  # a kind with one record leaves it out
        now = values(msgspec.to_builtins(repo.store.get(kind, key)))
        assert dict(values(body).items() - now.items()) == {}, line["kind"]

    revised, unsent, proxy, imported, embargoed = repo.store.get_many(
        Publication,
        [sample.revised, sample.unsent, sample.by_operator, sample.imported, sample.embargoed],
    )
    assert (revised.stage, revised.approval_number) == ("revision", "2026/00001")
    assert (revised.metadata.abstract, revised.latest.metadata.abstract) == (
        APPROVED_TEXT,
        REVISED_TEXT,
    )
    assert [(file.name, file.access) for file in revised.latest.files] == [
        ("naskah.pdf", "public"),
        ("persetujuan.pdf", "staff"),
        ("lampiran.pdf", "members"),
    ]
    assert revised.files == revised.latest.files[:2]
    assert (unsent.stage, unsent.latest.metadata.abstract) == ("approved", "Belum dikirim.")
    assert (proxy.owner, proxy.deposited_by) == (
        user_id(repo, "author"),
        user_id(repo, "operator-ft"),
    )
    assert (imported.local_id, imported.metadata.keywords) == ("SKR-2019-007", ["irigasi", "cabai"])
    assert str(embargoed.files[0].embargo_until) == "2028-01-01"


def test_the_site_goes_on_where_it_was(campus, repo, clock, sample):
    reader, tokens = campus.client(), sample.tokens
    campus.run_jobs()
    readers_find_what_was_public(reader, sample)
    people_sign_in_and_find_their_work(campus, sample)

    work = f"{API}/{sample.revised}"
    accepted = reader.post(
        f"{work}/reviews", json={"status": "approved"}, headers=tokens["supervisor"]
    )
    assert accepted.status_code == 201
    public = reader.get(work).json
    assert (public["abstract"], public["keywords"]) == (REVISED_TEXT, ["kekeruhan", "sungai"])
    for name, statuses in {"lampiran.pdf": [False, True], "persetujuan.pdf": [False] * 2}.items():
        asked = [
            reader.get(f"/p/{sample.revised}/{name}", headers=h) for h in ({}, tokens["member"])
        ]
        assert [each.status_code == 200 for each in asked] == statuses

    unsent = f"{API}/{sample.unsent}"
    assert reader.post(f"{unsent}/submit", headers=tokens["author"]).status_code == 200
    reader.post(f"{unsent}/reviews", json={"status": "approved"}, headers=tokens["supervisor"])
    assert reader.get(unsent).json["abstract"] == "Belum dikirim."
    waiting = f"{API}/{sample.waiting}/reviews"
    reader.post(waiting, json={"status": "approved"}, headers=tokens["supervisor"])
    assert repo.store.get(Publication, sample.waiting).approval_number == "2026/00007"

    sheet = "local_id,title,volume\nSKR-2019-007,Sample: Irigasi Tetes pada Cabai,3\n"
    assert [line.publication for line in imports.run(repo, sheet, approve=True)] == [
        sample.imported
    ]
    assert reader.get(f"{API}/{sample.imported}").json["volume"] == "3"
    the_source_is_harvested_from_its_mark(repo, clock, sample)

    clock.set("2028-01-01T03:00:00+00:00")
    campus.run_jobs()
    assert reader.get(f"/p/{sample.embargoed}/tesis.pdf").data.startswith(b"%PDF")
    assert found(reader, "salinitas") == [sample.revised]
    assert found(reader, "fermentasi") == [sample.embargoed]
    job_runner.run_to_end(repo, integrity.start(repo, SYSTEM).id)
    assert integrity.status(repo, SYSTEM)[1].faults == []


def readers_find_what_was_public(reader, sample):
    public = reader.get(f"{API}/{sample.revised}").json
    assert (public["title"], public["abstract"]) == ("Sample: Mutu Air Sungai", APPROVED_TEXT)
    assert [each["name"] for each in public["creators"]] == ["Contoh, Dewi", "Teladan, Agus"]
    assert [each["name"] for each in public["files"]] == ["naskah.pdf"]
    original = reader.get(f"/p/{sample.revised}/naskah.pdf?original=1").data
    assert hashlib.sha256(original).hexdigest() == public["files"][0]["sha256"]
    assert reader.get(f"{API}/{sample.unsent}").json["abstract"] == "Versi yang disetujui."
    closed = [sample.withdrawn, sample.waiting, sample.draft, f"{sample.revised}/lampiran.pdf"]
    assert [reader.get(f"/p/{each}").status_code for each in closed] == [410, 404, 404, 404]
    assert reader.get(f"/p/{sample.embargoed}/tesis.pdf").status_code == 403
    for words, works in {
        "kekeruhan": [sample.revised],
        "sedimentasi": [sample.revised],
        "terumbu": [sample.harvested_1],
        "salinitas": [],
        "fermentasi": [],
        "ditarik": [],
    }.items():
        assert found(reader, words) == works, words
    (listed,) = walk(reader)
    own = [sample.revised, sample.unsent, sample.by_operator, sample.embargoed, sample.imported]
    assert sorted(listed.texts("oai:header/oai:identifier")) == sorted(
        f"oai:repo.example.org:{each}" for each in [*own, sample.withdrawn]
    )
    assert listed.deleted == [sample.withdrawn]
    assert APPROVED_TEXT in listed.texts("dc:description")


def people_sign_in_and_find_their_work(campus, sample):
    for name, path, works in [
        ("author", "/publications", [sample.revised, sample.by_operator, sample.draft]),
        ("operator-ft", "/publications", [sample.by_operator]),
        ("supervisor", "/review", [sample.waiting]),
        ("supervisor", "/review?status=revision", [sample.revised]),
    ]:
        client, form = campus.client(), {"email": f"{name}@example.org", "password": PASSWORD}
        assert client.send("/sign-in", form).status_code == 303
        shown = client.get(path).text
        assert [work for work in works if f"/publications/{work}" not in shown] == []
    assert "salinitas" in client.get(f"/publications/{sample.revised}").text
    history = campus.client().get(
        f"{API}/{sample.withdrawn}/reviews", headers=sample.tokens["admin"]
    )
    assert [(each["status"], each.get("note", "")) for each in history.json["reviews"]] == [
        ("held", "Ganda dengan karya lain."),
        ("approved", ""),
    ]


def the_source_is_harvested_from_its_mark(repo, clock, sample):
    harvester, provider = Harvester(repo, clock), Provider()
    provider.put(2, title="Sample: Hutan Bakau Pesisir", stamp="2025-02-01T00:00:00Z")
    with closing(harvester.serve(provider)) as server:
        source = replace(repo.store.get(Source, sample.source), base_url=f"{server.url}/oai")
        repo.store.put(source)  # the port that it had is not ours to take
        assert counts(harvester.harvest(source)) == {"changed": 1}
    assert server.lists()[0]["from"].startswith("2025-01-")
    copies = repo.store.get_many(Publication, [sample.harvested_1, sample.harvested_2])
    titles = [each.metadata.title for each in copies]
    assert titles == ["Sample: Terumbu Karang", "Sample: Hutan Bakau Pesisir"]
