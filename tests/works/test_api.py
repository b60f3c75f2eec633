import io

import pytest

from repo.services.works import work_lists
from tests.support.campus import RECORD, pdf

API = "/api/v1/publications"


@pytest.fixture
def client(app):
    return app.test_client()


@pytest.mark.both_backends
def test_deposit_to_download(campus, client):
    author, supervisor = campus.token("author"), campus.token("supervisor")
    record = {name: value for name, value in RECORD.items() if name != "url"} | {
        "local_id": "2024-017"
    }
    created = client.post(API, json=record, headers=author)
    assert created.status_code == 201
    assert created.json | record == created.json
    path, file_path = created.location, f"/p/{created.json['id']}/naskah.pdf"

    incomplete = client.post(f"{path}/submit", headers=author)
    assert (incomplete.status_code, incomplete.json["problems"][0]["field"]) == (400, "files")
    for _ in range(2):
        upload = {"file": (io.BytesIO(pdf()), "naskah.pdf"), "access": "members"}
        assert len(client.post(f"{path}/files", data=upload, headers=author).json["files"]) == 1
        assert client.post(f"{path}/submit", headers=author).json["stage"] == "new"
    assert client.get(file_path, headers=supervisor).data == pdf()
    assert client.get(path).status_code == client.get(file_path).status_code == 404

    assert (
        client.post(f"{path}/reviews", json={"status": "approved"}, headers=author).status_code
        == 403
    )
    approved = client.post(
        f"{path}/reviews", json={"status": "approved", "note": "Baik"}, headers=supervisor
    )
    assert (approved.status_code, approved.json["status"]) == (201, "approved")
    assert client.get(path).json["title"] == record["title"]
    assert client.get(file_path).status_code == 403
    assert client.get(file_path, headers=campus.token("member")).status_code == 200
    assert [
        each["note"] for each in client.get(f"{path}/reviews", headers=author).json["reviews"]
    ] == ["Baik"]


def test_a_repeated_request_makes_one_record(campus, client):
    author = campus.token("author")
    keyed = author | {"Idempotency-Key": "k1"}
    assert len({client.post(API, json=RECORD, headers=keyed).json["id"] for _ in range(2)}) == 1
    local = RECORD | {"local_id": 17}
    assert len({client.post(API, json=local, headers=author).json["id"] for _ in range(2)}) == 1
    assert client.post(API, json=local | {"title": "Lain"}, headers=author).status_code == 409


def test_a_record_that_was_read_can_be_put_back_once(campus, client):
    author, path = campus.token("author"), f"{API}/{campus.draft(files=[campus.file()]).id}"
    read = client.get(path, headers=author).json
    edited = client.put(path, json=read | {"title": "Baru"}, headers=author).json
    assert (edited["title"], edited["files"]) == ("Baru", read["files"])
    assert client.put(path, json=read | {"title": "Basi"}, headers=author).status_code == 409


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"{", "one JSON object"),
        (b"[]", "one JSON object"),
        (b"\xff", "one JSON object"),
        (b'{"a":' * 100_000, "one JSON object"),
        (b'{"titel": "x"}', '"titel"'),
        (b'{"title": ["x"]}', '"title"'),
        (b'{"creators": [{"family": "x"}]}', '"creators.0"'),
        (b'{"date": "20x5"}', "is not a date"),
        (b'{"unit": "tidak-ada"}', "no unit"),
    ],
    ids=lambda value: str(value[:20]),
)
def test_bad_input_names_its_cause(campus, client, body, cause):
    response = client.post(API, data=body, headers=campus.token("author"))
    assert (response.status_code, cause in response.text) == (400, True)


def test_only_a_good_token_of_a_depositor_writes(campus):
    signed_in = campus.client("author")
    assert signed_in.post(API, json=RECORD).status_code == 401
    assert (
        signed_in.post(API, json=RECORD, headers={"Authorization": "Bearer x"}).status_code == 401
    )
    assert signed_in.post(API, json=RECORD, headers=campus.token("member")).status_code == 403


def test_the_public_record_has_no_contact_or_student_number(campus, client):
    publication = campus.publish(creators=[{"name": "Sukarno", "contact": "0812", "nim": "12345"}])
    assert client.get(f"{API}/{publication.id}").json["creators"] == [{"name": "Sukarno"}]


@pytest.mark.both_backends
def test_the_list_holds_what_the_tokens_user_may_see(campus, client, monkeypatch):
    monkeypatch.setattr(work_lists, "PAGE_SIZE", 2)
    campus.units()
    contact = [{"name": "Dewi", "contact": "rahasia"}]
    campus.publish(title="terbit", unit="informatika", creators=contact)
    campus.publish(title="lain", unit="fp")
    campus.submit(title="menunggu", unit="ft")
    campus.draft(title="draf", unit="ft")
    campus.decide(campus.publish(title="ditarik", unit="fp"), "held")

    def listed(who, **query):
        headers, found, after = campus.token(who) if who else {}, [], None
        while after != "":
            asked = query | {"after": after or ""}
            reply = client.get("/api/v1/publications", query_string=asked, headers=headers).json
            found, after = found + reply["items"], reply["next"]
        return sorted(each["title"] + "*" * ("rahasia" in str(each)) for each in found)

    assert listed(None) == listed("member") == ["lain", "terbit"]
    assert listed("author") == ["ditarik", "draf", "lain", "menunggu", "terbit*"]
    operator = campus.user("operator", "ft")
    assert listed(operator) == ["lain", "menunggu", "terbit*"]
    assert listed(operator, unit="Fakultas Teknik", status="approved") == ["terbit*"]
    assert listed(operator, status="new") == listed("author", status="new") == ["menunggu"]
    assert listed(operator, status="held") == listed("member", status="new") == []
    assert client.get("/api/v1/publications?status=baru").status_code == 400
