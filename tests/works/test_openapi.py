"""The OpenAPI description, against the routes and what they really answer."""

import io
import re

import pytest
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

from repo.services.accounts import enrolment
from repo.web import access
from tests.support.campus import RECORD, pdf

PREFIX = "/api/v1"
ONE = "/publications/{publication_id}"


@pytest.fixture
def description(campus):
    return campus.client().get(f"{PREFIX}/openapi.json").json


def operations(description):
    return {
        (method, path): operation
        for path, methods in description["paths"].items()
        for method, operation in methods.items()
    }


class Checked:
    """A client that holds each request and reply to the description."""

    def __init__(self, campus, description):
        self._campus, self._description = campus, description
        self.succeeded = set()

    def __call__(self, status, role, method, path, key="", **options):
        operation = self._description["paths"][path][method]
        address = PREFIX + path.format(publication_id=key, nim=key, name="a.pdf")
        headers = self._campus.token(role) if role else {}
        response = self._campus.client().open(address, method=method, headers=headers, **options)
        assert response.status_code == status, response.text
        self._conforms(response.json, operation["responses"][str(status)])
        if status < 300:
            self.succeeded.add((method, path))
            named = {each["name"] for each in operation.get("parameters", [])}
            assert set(options.get("query_string", ())) <= named
            if "json" in options:
                self._conforms(options["json"], operation["requestBody"])
        return response.json

    def _conforms(self, value, part):
        schema = part["content"]["application/json"]["schema"]
        Draft202012Validator(schema | {"components": self._description["components"]}).validate(
            value
        )
        schemas = self._description["components"]["schemas"]
        for record in value.get("hits", [value] if "permalink" in value else []):
            assert set(record) <= {
                *schemas["Record"]["properties"],
                *schemas["Metadata"]["properties"],
            }
            assert all(set(file) <= set(schemas["File"]["properties"]) for file in record["files"])


def test_it_is_valid_openapi(description):
    validate(description)
    assert description["servers"] == [{"url": f"http://localhost{PREFIX}"}]


def test_it_has_exactly_the_routes_and_knows_which_need_a_token(app, description):
    routes = {
        (method.lower(), re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", rule.rule.removeprefix(PREFIX))): (
            access.audience_of(app.view_functions[rule.endpoint]) is access.programs
        )
        for rule in app.url_map.iter_rules()
        if rule.rule.startswith("/api/")
        for method in rule.methods - {"HEAD", "OPTIONS"}
    }
    assert routes == {key: {} in each["security"] for key, each in operations(description).items()}


def test_every_operation_answers_as_described(campus, description):
    call = Checked(campus, description)
    record = RECORD | {"local_id": "a-1", "other_titles": [{"text": "River", "language": "en"}]}
    call(401, None, "post", "/publications", json=record)
    call(403, "member", "post", "/publications", json=record)
    call(400, "author", "post", "/publications", json={"titel": "x"})
    key = call(201, "author", "post", "/publications", json=record)["id"]
    call(404, None, "get", ONE, key)
    upload = {
        "file": (io.BytesIO(pdf()), "a.pdf"),
        "access": "members",
        "embargo_until": "2099-01-01",
    }
    call(201, "author", "post", f"{ONE}/files", key, data=upload)
    call(200, "author", "post", f"{ONE}/submit", key)
    call(400, "supervisor", "post", f"{ONE}/reviews", key, json={"status": "held"})
    call(201, "supervisor", "post", f"{ONE}/reviews", key, json={"status": "approved"})
    call(409, "author", "put", ONE, key, json=record | {"title": "Lama", "version": 1})
    assert "revision" in call(200, "author", "put", ONE, key, json=record | {"title": "Baru"})
    call(200, None, "get", ONE, key)
    assert call(200, "admin", "get", "/publications", query_string={"status": "approved"})["items"]
    call(200, "author", "get", f"{ONE}/reviews", key)
    campus.run_jobs()
    asked = {"q": "mutu air", "limit": 5, "type": "article", "by": "dewi", "from": 2020}
    assert call(200, None, "get", "/search", query_string=asked)["total"] == 1
    call(400, None, "get", "/search", query_string={"limit": "many"})
    enrolment.declare(campus.repo, campus.user("student"), enrolment.Enrolment("0777001"))
    call(403, "student", "get", "/students/{nim}", "0777001")
    call(404, "supervisor", "get", "/students/{nim}", "777001")
    call(200, "supervisor", "get", "/students/{nim}", "0777001")
    twin, plan = campus.submit().id, {"into": key, "fields": {"keywords": "survivor"}}
    call(403, "operator", "post", f"{ONE}/merge", twin, json=plan)
    call(200, "supervisor", "post", f"{ONE}/merge", twin, json=plan)
    call(403, "author", "post", "/doctor")
    call(200, "admin", "post", "/doctor")
    call(200, None, "get", "/openapi.json")
    corrected = {"file": (io.BytesIO(pdf("Ralat")), "b.pdf")}
    call(200, "admin", "put", f"{ONE}/files/{{name}}", key, data=corrected)
    call(200, "admin", "delete", f"{ONE}/files/{{name}}", key)
    call(403, "author", "delete", ONE, key, json={"reason": "KTP"})
    call(200, "admin", "delete", ONE, key, json={"reason": "KTP"})
    assert call.succeeded == set(operations(description))
