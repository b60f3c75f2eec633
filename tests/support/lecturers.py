"""Lecturers with a record and claims, and a loopback stand-in for ORCID's sign-in."""

import io
import threading
from urllib.parse import urlencode

from flask import Flask, redirect, request
from python_calamine import CalamineWorkbook
from werkzeug.serving import make_server

from repo.domain.accounts import SYSTEM, User
from repo.domain.lecturers.orcid import OrcidSettings
from repo.domain.people import name_key
from repo.services import accounts, people
from repo.services.lecturers import account_linking, claiming, confirming


def present(campus, actor):
    """The actor as their account is now."""
    return accounts.actor_of(campus.repo, campus.repo.store.get(User, actor.id))


def lecturer(campus, login="dewi", name="Dewi Ayu Contoh", role="author", **details):
    person = people.save(campus.repo, SYSTEM, people.PersonForm(name=name, **details))
    actor = campus.user(role, name=login)
    account_linking.join(campus.repo, SYSTEM, person.id, actor.email)
    return present(campus, actor)


def named(works, name="Dewi Ayu Contoh"):
    return {work.id: name_key(name) for work in works}


def claim_and_confirm(campus, actor, *works, name="Dewi Ayu Contoh"):
    chosen, staff = named(works, name), campus.user("supervisor")
    assert claiming.claim(campus.repo, actor, chosen) == len(works)
    assert confirming.decide(campus.repo, staff, actor.id, chosen, confirm=True) == len(works)


def sheet(data):
    """The first sheet's rows, by heading, read by another library than wrote them."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    header, *rows = book.get_sheet_by_index(0).to_python()
    return [dict(zip(header, row, strict=True)) for row in rows]


class Orcid:
    """Signs everyone in as `answer` says, and gives each code out once."""

    def __init__(self, repo, orcid="0000-0002-1825-0097"):
        self.answer, self._codes = {"orcid": orcid, "access_token": "t"}, {}
        app = Flask("orcid")
        app.get("/oauth/authorize")(self._authorize)
        app.post("/oauth/token")(self._token)
        self._server = make_server("127.0.0.1", 0, app)
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        self.url = f"http://127.0.0.1:{self._server.port}"
        repo.store.put(OrcidSettings(url=self.url, client_id="APP-1", client_secret="secret"))

    def close(self):
        self._server.shutdown()

    def _authorize(self):
        asked = request.args
        if (asked["client_id"], asked["response_type"], asked["scope"]) != (
            "APP-1",
            "code",
            "/authenticate",
        ):
            return "", 400
        self._codes["c0de"] = asked["redirect_uri"]
        return redirect(
            f"{asked['redirect_uri']}?{urlencode({'code': 'c0de', 'state': asked['state']})}"
        )

    def _token(self):
        sent = request.form
        known = self._codes.pop(sent["code"], None) == sent["redirect_uri"]
        if not known or (sent["client_secret"], sent["grant_type"]) != (
            "secret",
            "authorization_code",
        ):
            return {"error": "invalid_grant"}, 400
        return self.answer
