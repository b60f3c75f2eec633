"""Other people's servers, played on loopback."""

import threading
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import escape


@dataclass
class Answer:
    body: object = b""
    """Bytes, or an iterator of bytes that is sent with no length."""
    status: int = 200
    headers: dict = field(default_factory=dict)


DROP = Answer(status=0)


@dataclass
class Request:
    path: str
    arguments: dict
    headers: dict


class Server:
    """Answers each request with `respond(request)`: text, bytes or an `Answer`."""

    def __init__(self, respond):
        self.respond = respond
        self.requests = []
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.owner = self
        self.port = self._http.server_port
        self.url = f"http://127.0.0.1:{self.port}"
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._http.shutdown()
        self._http.server_close()

    def lists(self):
        """The arguments of each ListRecords request so far."""
        return [r.arguments for r in self.requests if r.arguments.get("verb") == "ListRecords"]


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def do_GET(self):
        parts = urlsplit(self.path)
        request = Request(parts.path, dict(parse_qsl(parts.query)), dict(self.headers))
        self.server.owner.requests.append(request)
        answer = self.server.owner.respond(request)
        answer = answer if isinstance(answer, Answer) else Answer(answer)
        body = answer.body.encode() if isinstance(answer.body, str) else answer.body
        if answer is DROP:
            self.close_connection = True
            return
        self.send_response(answer.status)
        whole = isinstance(body, bytes)
        framing = {"Content-Length": len(body)} if whole else {"Connection": "close"}
        for name, value in (framing | answer.headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        for chunk in [body] if whole else body:
            self.wfile.write(chunk)

    def log_message(self, *_):
        pass


def envelope(body, date="2025-01-10T08:00:00Z"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">'
        f"<responseDate>{date}</responseDate><request>x</request>{body}</OAI-PMH>"
    )


def error(code):
    return envelope(f'<error code="{code}">Said the server</error>')


def dublin_core(**elements):
    """Each value is a text, a pair of text and language, or a list of those."""
    lines = []
    for name, values in elements.items():
        for value in values if isinstance(values, list) else [values]:
            text, language = value if isinstance(value, tuple) else (value, "")
            tag = f' xml:lang="{language}"' if language else ""
            lines.append(f"<dc:{name}{tag}>{escape(text)}</dc:{name}>")
    return (
        '<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" '
        f'xmlns:dc="http://purl.org/dc/elements/1.1/">{"".join(lines)}</oai_dc:dc>'
    )


def record(
    number, stamp="2025-01-01T00:00:00Z", deleted=False, identifier=None, sets=(), **elements
):
    identifier = escape(identifier or f"oai:ojs.pkp.sfu.ca:article/{number}")
    header = f"<identifier>{identifier}</identifier><datestamp>{stamp}</datestamp>"
    header += "".join(f"<setSpec>{spec}</setSpec>" for spec in sets) + "</header>"
    if deleted:
        return f'<record><header status="deleted">{header}</record>'
    usual = {"title": f"Judul {number}", "creator": "Contoh, Dewi", "date": "2024-05-01"}
    if "link" in elements:
        elements["identifier"] = elements.pop("link")
    return (
        f"<record><header>{header}<metadata>{dublin_core(**usual | elements)}</metadata></record>"
    )


def listing(records, token=None, **options):
    ending = "" if token is None else f"<resumptionToken>{token}</resumptionToken>"
    return envelope(f"<ListRecords>{''.join(records)}{ending}</ListRecords>", **options)


class Provider:
    """A small, correct OAI-PMH repository. `meddle(arguments)` may answer a list in its place."""

    def __init__(self, page_size=3, days_only=False, deletions="persistent", prefixes=("oai_dc",)):
        self.page_size, self.days_only = page_size, days_only
        self.deletions, self.prefixes = deletions, prefixes
        self.now = datetime(2025, 1, 10, 8, tzinfo=UTC)
        self.items = {}
        self.meddle = lambda arguments: None

    def put(self, *numbers, sets=(), stamp=None, **options):
        stamp = stamp or self.tick()
        for number in numbers:
            shown = stamp[:10] if self.days_only else stamp
            self.items[number] = (stamp, sets, record(number, shown, sets=sets, **options))
        self.tick()

    def tick(self):
        self.now += timedelta(seconds=1)
        return f"{self.now:%Y-%m-%dT%H:%M:%SZ}"

    def __call__(self, request):
        verb = request.arguments.get("verb")
        if verb == "ListRecords":
            return self.meddle(request.arguments) or self.page(request.arguments)
        if verb == "GetRecord":
            wanted = f">{request.arguments['identifier']}<"
            body = "".join(xml for _, _, xml in self.items.values() if wanted in xml)
            if not body:
                return error("idDoesNotExist")
        elif verb == "ListSets":
            specs = sorted({spec for _, sets, _ in self.items.values() for spec in sets})
            body = "".join(
                f"<set><setSpec>{spec}</setSpec><setName>Set {spec}</setName></set>"
                for spec in specs
            )
        elif verb == "ListMetadataFormats":
            body = "".join(
                f"<metadataFormat><metadataPrefix>{prefix}</metadataPrefix></metadataFormat>"
                for prefix in self.prefixes
            )
        elif verb == "Identify":
            granularity = "YYYY-MM-DD" if self.days_only else "YYYY-MM-DDThh:mm:ssZ"
            body = (
                "<repositoryName>Jurnal Contoh</repositoryName>"
                f"<deletedRecord>{self.deletions}</deletedRecord>"
                f"<granularity>{granularity}</granularity>"
            )
        else:
            return error("badVerb")
        return envelope(f"<{verb}>{body}</{verb}>", self.tick())

    def page(self, arguments):
        asked = ["0", *(arguments.get(name, "") for name in ("set", "from", "until"))]
        at, spec, since, until = arguments.get("resumptionToken", "|".join(asked)).split("|")
        mixed = since and until and len(since) != len(until)
        if mixed or (self.days_only and "T" in since + until):
            return error("badArgument")
        found = [
            xml
            for stamp, sets, xml in self.items.values()
            if (not spec or spec in sets) and stamp >= since and stamp[: len(until)] <= until
        ]
        if not found:
            return envelope('<error code="noRecordsMatch"/>', self.tick())
        end = int(at) + self.page_size
        token = f"{end}|{spec}|{since}|{until}" if end < len(found) else ""
        return listing(found[int(at) : end], token, date=self.tick())
