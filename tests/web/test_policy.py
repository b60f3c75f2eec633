"""Every route, as every kind of user, against records in every status and files at every level."""

import tomllib
from datetime import date
from fnmatch import fnmatch
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from repo.app import create_app
from repo.config import Config
from repo.domain.files import Access
from repo.domain.works.publication import Publication
from repo.services import deposit
from repo.services.context import Repository
from tests.support.campus import Campus

ADMIN = {"admin"}
SUPERVISORS = ADMIN | {"supervisor", "other supervisor"}
STAFF = SUPERVISORS | {"operator", "other operator"}
DEPOSITORS = STAFF | {"owner", "other author", "student"}
SIGNED_IN = DEPOSITORS | {"member", "member of fp"}
EVERYONE = SIGNED_IN | {"stranger"}
# The works are in a programme of the faculty `ft`; the "other" staff are in `fp`.
INSIDERS = {"admin", "owner", "supervisor", "operator"}

AUDIENCES = {
    "everyone": EVERYONE,
    "signed_in": SIGNED_IN,
    "depositors": DEPOSITORS,
    "staff": STAFF,
    "supervisors": SUPERVISORS,
    "admin": ADMIN,
}
# Who gets past the gate of each endpoint. A new one has to be named in one of these files.
ADMITTED = {
    endpoint: AUDIENCES[audience]
    for path in Path(__file__).with_name("audiences").glob("*.toml")
    for audience, endpoints in tomllib.loads(path.read_text()).items()
    for endpoint in endpoints.split()
}
READERS = {
    "public": EVERYONE,
    "members": SIGNED_IN,
    "units": INSIDERS | {"member of fp", "other supervisor", "other operator"},
    "staff": INSIDERS,
    "embargoed": INSIDERS,
}
NEVER_PUBLIC = ["draft", "new", "held", "rejected"]
SAMPLES = {"extension": "bib", "facet": "year", "unit_id": "ft", "number": 1, "parts": 1}


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    repo = Repository(Config(data=tmp_path_factory.mktemp("policy"), crossref_url=""))
    app = create_app(repo)
    campus = Campus(repo, lambda: app)
    campus.units()
    actors = {
        "admin": campus.user("admin"),
        "owner": campus.user("author"),
        "other author": campus.user("author", name="colleague"),
        "student": campus.user("student"),
        "member": campus.user("member"),
        "member of fp": campus.user("member", "fp"),
        **{role: campus.user(role, "ft") for role in ("supervisor", "operator")},
        **{f"other {role}": campus.user(role, "fp") for role in ("supervisor", "operator")},
    }
    works = {stage: work_at(campus, stage) for stage in [*NEVER_PUBLIC, "withdrawn", "approved"]}
    campus.run_jobs()
    headers = {name: campus.token(actor) for name, actor in actors.items()} | {"stranger": {}}
    yield SimpleNamespace(campus=campus, app=app, works=works, headers=headers)
    repo.close()


def work_at(campus, stage):
    secret = "" if stage == "approved" else f"rahasia{stage}"
    settings = {level.value: {"access": level, "units": ["fp"]} for level in Access}
    settings["embargoed"] = {"embargo_until": date(2999, 1, 1)}
    fields = {
        "title": f"Sungai {secret}",
        "unit": "informatika",
        "creators": [{"name": f"Dewi {secret}", "contact": "rahasiakontak"}],
        "files": [
            campus.file(f"{name}.txt", f"Sungai isi{name} {secret}".encode(), **each)
            for name, each in settings.items()
        ],
    }
    if stage in ("draft", "new"):
        return (campus.draft if stage == "draft" else campus.submit)(**fields)
    if stage in ("held", "rejected"):
        return campus.decide(campus.submit(**fields), stage, "rahasiacatatan")
    work = campus.publish(**fields)
    if stage == "withdrawn":
        return campus.decide(work, "held", "rahasiacatatan")
    revised = replace(work.content, metadata=replace(work.metadata, abstract="rahasiarevisi"))
    return deposit.edit(campus.repo, campus.user("author"), work.id, revised, submit=True)


def requests_for(world, rule):
    """Each method and address of the rule, with the stage of the work that it is about."""
    about_work = "publication_id" in rule.arguments
    stages = world.works if about_work else ["approved"]
    methods, build = rule.methods - {"HEAD", "OPTIONS"}, world.app.url_map.bind("localhost").build
    for method, stage in product(sorted(methods), stages):
        work = world.works[stage]
        for file in work.files if "name" in rule.arguments else work.files[:1]:
            known = SAMPLES | {"publication_id": work.id, "name": file.name, "sha256": file.sha256}
            values = {name: known.get(name, "2024") for name in rule.arguments}
            query = {"q": "sungai", "verb": "ListRecords", "metadataPrefix": "oai_dc"}
            wanted = {"oai.*": ["verb", "metadataPrefix"], "*": [] if about_work else ["q"]}
            names = next(each for form, each in wanted.items() if fnmatch(rule.endpoint, form))
            values |= {name: query[name] for name in names} | dict(rule.defaults or {})
            yield method, build(rule.endpoint, values, method), stage


def secrets_from(who):
    """What must be in no reply to this user."""
    if who in ("admin", "owner"):
        return []
    if who in INSIDERS:
        return ["rahasiadraft"]
    return ["rahasia", *(f"isi{level}" for level, readers in READERS.items() if who not in readers)]


def test_every_route_has_a_stated_policy(world):
    assert {rule.endpoint for rule in world.app.url_map.iter_rules()} == set(ADMITTED)


@pytest.mark.parametrize("who", sorted(EVERYONE))
def test_no_route_lets_in_or_lets_out_more_than_it_should(world, who):
    client, store = world.campus.client(), world.campus.repo.store
    before = store.get_many(Publication, [work.id for work in world.works.values()])
    for rule in world.app.url_map.iter_rules():
        for method, path, stage in requests_for(world, rule):
            insider = who in INSIDERS and (stage != "draft" or who in ("admin", "owner"))
            if method != "GET" and insider and "publication_id" in rule.arguments:
                continue  # would change the records for the others
            reply = client.open(path, method=method, headers=world.headers[who], json={})
            said, where = reply.get_data().decode("utf-8", "replace").lower(), (method, path, stage)
            assert reply.status_code < 500, where
            assert [each for each in secrets_from(who) if each in said] == [], where
            turned_away = reply.status_code in (401, 403) or "/sign-in" in (reply.location or "")
            if who not in ADMITTED[rule.endpoint]:
                assert turned_away, where
            elif method == "GET" and "name" not in rule.arguments:
                assert not turned_away, where
    assert store.get_many(Publication, [work.id for work in before]) == before


@pytest.mark.parametrize("who", sorted(EVERYONE))
def test_files_open_to_their_readers_alone(world, who):
    client, work = world.campus.client(), world.works["approved"]
    for (level, readers), folder in product(READERS.items(), ["p", "previews", "thumbnails"]):
        reply = client.get(f"/{folder}/{work.id}/{level}.txt", headers=world.headers[who])
        assert (reply.status_code < 400) == (who in readers), (level, folder)


@pytest.mark.parametrize("who", ["stranger", "other author", "other supervisor"])
def test_what_was_never_approved_looks_like_what_never_existed(world, who):
    client, unused = world.campus.client(), "0" * 12
    for rule in world.app.url_map.iter_rules():
        for method, path, stage in requests_for(world, rule):
            if stage in NEVER_PUBLIC:
                key = world.works[stage].id
                real, missing = (
                    client.open(each, method=method, headers=world.headers[who], json={})
                    for each in (path, path.replace(key, unused))
                )
                assert real.status_code == missing.status_code, path
                assert len(real.data) == len(missing.data), path


def test_no_form_is_taken_without_its_token(world):
    client = world.campus.client("admin")
    for rule in world.app.url_map.iter_rules():
        for method, path, _ in requests_for(world, rule):
            if method != "GET" and rule.endpoint.partition(".")[0] not in ("oai", "job_calls"):
                reply = client.open(path, method=method)
                assert reply.status_code == 401 or "form has expired" in reply.text, path
