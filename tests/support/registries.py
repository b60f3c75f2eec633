"""One loopback server that stands in for Crossref, OpenAlex, ORCID and a publisher's site."""

import dataclasses
import json
import threading
from contextlib import contextmanager
from functools import cache, partial
from html import escape
from urllib.parse import unquote

import pytest
from lxml import etree
from msgspec.structs import replace
from werkzeug import Request, Response
from werkzeug.serving import WSGIRequestHandler, make_server

from repo.domain.accounts import SYSTEM
from repo.services import registries
from repo.services.dois import settings as doi_settings
from repo.services.harvest import remote
from repo.services.jobs import job_runner
from repo.services.proposals import settings as proposal_settings
from tests.support.campus import pdf
from tests.support.crossref import WORK
from tests.support.shared import shared_data

PREFIX, SITE = "10.5555", "https://repo.example.org"
PASSWORD, KEY = "sandi crossref/1", "kunci-openalex-123"
ORCID = "0000-0002-1825-0097"
ROR = "00f54p054"
CURSOR = "the same on every page"


@cache
def deposit_schema():
    """Takes about ten seconds to compile."""
    path = shared_data("registries/crossref-5.4.0/crossref5.4.0.xsd")
    return etree.XMLSchema(etree.parse(path, etree.XMLParser(no_network=True)))


def crossref_work(number, **changes):
    own = {"DOI": f"10.1234/karya.{number}", "title": [f"Kajian Padi Sawah Nomor {number}"]}
    return WORK | own | {"subtitle": []} | changes


def answer(body, status=200, **headers):
    text = body if isinstance(body, str | bytes) else json.dumps(body)
    return Response(text, status, {name.replace("_", "-"): each for name, each in headers.items()})


class StandIn:
    def __init__(self):
        self.requests = []
        self.script = {}
        """By the first part of the path: answers, or functions that spoil one, to use in turn."""
        self.schema = None
        self.refuses, self.warns = {}, {}
        """By DOI, the words of a failure or a warning."""
        self.held = {"live": {}, "trial": {}}
        """By DOI, the timestamp and the record that were last accepted."""
        self.batches = []
        self.results = {}
        """By the name of each file that was deposited."""
        self.crossref, self.openalex, self.orcid = [], [], []
        self._scrolled = 0

    def asked(self, service):
        return [each for each in self.requests if each.path.startswith(f"/{service}/")]

    def record(self, doi, path, system="live"):
        return self.held[system][doi][1].findtext(f".//{{*}}{path}")

    @Request.application
    def __call__(self, request):
        request.get_data(parse_form_data=True)
        self.requests.append(request)
        service, _, rest = request.path[1:].partition("/")
        scripted = self.script[service].pop(0) if self.script.get(service) else None
        if isinstance(scripted, Response):
            return scripted
        if service in self.held:
            usual = self._deposit(request, self.held[service])
            self.results[request.files["mdFile"].filename] = usual
        elif service == "results":
            usual = self._result(request.form)
        elif service in ("crossref", "openalex", "orcid"):
            usual = getattr(self, f"_{service}")(request, unquote(rest))
        else:
            usual = answer(pdf()) if request.path.endswith("/open.pdf") else answer("", 404)
        return scripted(usual) if scripted else usual

    def _deposit(self, request, held):
        if (request.form["usr"], request.form["pwd"]) != ("kampus", PASSWORD):
            return answer("Wrong credentials", 401)
        assert request.form["operation"] == "doMDUpload"
        batch = etree.fromstring(request.files["mdFile"].read())
        self.batches.append(batch)
        records = batch.find("{*}body")
        if self.schema and not self.schema.validate(batch):
            return self._diagnostic([("", "Failure", str(self.schema.error_log))], 403)
        assert len({record.tag for record in records}) == 1
        timestamp, results = int(batch.findtext(".//{*}timestamp")), []
        for record in records:
            doi = record.findtext(".//{*}doi_data/{*}doi")
            stale = timestamp <= held.get(doi, [0])[0] and "The version is not newer"
            foreign = not doi.startswith(f"{PREFIX}/") and "Not allowed for this prefix"
            if failure := self.refuses.get(doi) or stale or foreign:
                results.append((doi, "Failure", failure))
                continue
            held[doi] = timestamp, record
            warning = self.warns.get(doi)
            results.append((doi.upper(), "Warning" if warning else "Success", warning or "Added"))
        return self._diagnostic(results)

    def _result(self, form):
        assert (form["usr"], form["pwd"], form["type"]) == ("kampus", PASSWORD, "result")
        unknown = answer('<doi_batch_diagnostic status="unknown_submission"/>')
        return self.results.get(form["file_name"], unknown)

    @staticmethod
    def _diagnostic(results, status=200):
        records = "".join(
            f'<record_diagnostic status="{outcome}"><doi>{doi}</doi><msg>{escape(words)}</msg>'
            "</record_diagnostic>"
            for doi, outcome, words in results
        )
        body = f'<doi_batch_diagnostic status="completed">{records}</doi_batch_diagnostic>'
        return answer(body, status)

    def _crossref(self, request, path):
        if doi := path.removeprefix("works").lstrip("/"):
            work = next((each for each in self.crossref if each["DOI"] == doi), None)
            return answer({"message": work}) if work else answer("Resource not found.", 404)
        start = 0 if request.args["cursor"] == "*" else self._scrolled
        self._scrolled = start + int(request.args["rows"])
        items = self.crossref[start : self._scrolled]
        return answer({"message": {"items": items, "next-cursor": CURSOR}})

    def _openalex(self, request, _path):
        if request.args["api_key"] != KEY:
            return answer({"error": "Invalid key"}, 401)
        start = int(request.args["cursor"].replace("*", "0"))
        end = start + int(request.args["per_page"])
        cursor = str(end) if end < len(self.openalex) else None
        return answer({"meta": {"next_cursor": cursor}, "results": self.openalex[start:end]})

    def _orcid(self, request, path):
        if request.headers["Accept"] != "application/json":
            return answer("<works/>")
        if codes := path.partition("/works/")[2].split(",") if "/works/" in path else None:
            assert len(codes) <= 100
            works = [each for each in self.orcid if str(each["put-code"]) in codes]
            return answer({"bulk": [*({"work": each} for each in works), {"error": {}}]})
        summaries = [each | {"contributors": None} for each in self.orcid]
        return answer({"group": [{"work-summary": [each]} for each in summaries]})


class _Quiet(WSGIRequestHandler):
    def log(self, *_):
        pass


def _no_names(host, _port):
    raise OSError(f"A test must not look up {host}.")


@contextmanager
def serving(repo):
    """Point the repository at a stand-in. No host name resolves, so nothing else is reached."""
    stand_in = StandIn()
    server = make_server("127.0.0.1", 0, stand_in, request_handler=_Quiet)
    stand_in.url = url = f"http://127.0.0.1:{server.server_port}"
    config = {"crossref_url": f"{url}/crossref", "allow_private_hosts": frozenset(["127.0.0.1"])}
    repo.config = dataclasses.replace(repo.config, **config)
    repo.shared(remote.Network).resolve = _no_names
    addresses = repo.shared(registries.Addresses)
    addresses.deposits, addresses.trial_deposits = f"{url}/live/", f"{url}/trial/"
    addresses.results = addresses.trial_results = f"{url}/results/"
    addresses.openalex, addresses.orcid = f"{url}/openalex", f"{url}/orcid"
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    try:
        yield stand_in
    finally:
        server.shutdown()
        server.server_close()


def set_account(repo, mode="live", **changes):
    form = doi_settings.AccountForm(
        mode=mode,
        prefix=PREFIX,
        username="kampus",
        password=PASSWORD,
        registrant="Universitas Contoh",
        email="pustaka@example.org",
        site_address=SITE,
    )
    doi_settings.save_account(repo, SYSTEM, replace(form, **changes))


def switch_on(repo, *names, **campus_ids):
    form = proposal_settings.SettingsForm(registries=list(names), openalex_key=KEY, **campus_ids)
    proposal_settings.save(repo, SYSTEM, form)


def run_jobs(repo, clock, **later):
    """Run what is due, moving the clock past the pauses between pages."""
    clock.advance(**later)
    while ran := job_runner.run_pending(repo):
        assert [(job.kind, str(job.error)) for job in ran if job.error] == []
        clock.advance(seconds=2)


@pytest.fixture
def stand_in(repo):
    with serving(repo) as server:
        yield server


@pytest.fixture
def run(repo, clock):
    return partial(run_jobs, repo, clock)
