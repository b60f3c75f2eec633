"""A loopback server that answers `/works/<doi>` in the shape of Crossref's REST API."""

import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

DOI = "10.1234/contoh.v3i1(7)"
WORK = {
    "DOI": DOI,
    "type": "journal-article",
    "title": ["Pertumbuhan <i>Oryza sativa</i> pada pH &lt; 5"],
    "subtitle": ["Uji Lapangan"],
    "original-title": [],
    "abstract": "<jats:title>Abstract</jats:title><jats:p>Satu &amp; dua.</jats:p>"
    "<jats:p>Tiga.</jats:p>",
    "author": [
        {
            "given": "Dewi",
            "family": "Contoh",
            "sequence": "first",
            "ORCID": "http://orcid.org/0000-0002-1825-0097",
            "authenticated-orcid": False,
            "affiliation": [{"name": "Universitas Contoh"}],
        },
        {"given": "Sukarno", "family": "Sukarno", "sequence": "additional", "affiliation": []},
    ],
    "issued": {"date-parts": [[2024, 3]]},
    "created": {"date-parts": [[2025, 1, 9]], "date-time": "2025-01-09T01:02:03Z"},
    "container-title": ["Jurnal Contoh"],
    "volume": "3",
    "issue": "1",
    "page": "11-20",
    "publisher": "Universitas Contoh",
    "ISSN": ["2049-3630"],
    "issn-type": [{"type": "electronic", "value": "2049-3630"}],
    "license": [{"URL": "http://creativecommons.org/licenses/by/4.0", "content-version": "vor"}],
    "reference": [
        {"key": "ref1", "doi-asserted-by": "crossref", "DOI": "10.1234/lain"},
        {"key": "ref2", "unstructured": "Lain, B. (2020). Tanah Masam. Penerbit Contoh."},
        {"key": "ref3", "author": "Tiga", "year": "2019", "article-title": "Padi Gogo"},
    ],
}


def reply(work):
    envelope = {"status": "ok", "message-type": "work", "message-version": "1.0.0"}
    return 200, {"Content-Type": "application/json"}, json.dumps(envelope | {"message": work})


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.agents.append(self.headers["User-Agent"])
        answer = self.server.replies.get(unquote(self.path.removeprefix("/works/")))
        if answer == "hang":
            self.server.closing.wait(30)
            return
        status, headers, body = answer or (404, {}, "Resource not found.")
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.replies, server.agents, server.closing = {DOI: reply(WORK)}, [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()
