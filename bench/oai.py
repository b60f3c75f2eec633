"""A full ListRecords harvest against two Python providers that serve the same metadata from memory.

python -m bench.oai [--data FOLDER | --records 20000] [--rounds 5]   (Linux, with the extra `bench`)

FOLDER is a data folder, which is copied. Each provider is a Flask app in a process of its own, on
the same server, and one client harvests them in turns over a socket.
"""

import re
import statistics
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack, closing
from html import unescape
from urllib.parse import urlencode

import click
import oai_repo
from flask import Flask, Response, request
from lxml import etree
from oaipmh import common, metadata, server

from bench import sockets
from bench.common import fill
from repo.domain.catalog import CatalogEntry
from repo.domain.catalog.dublin_core import dublin_core
from repo.oai.metadata_formats import FORMATS
from repo.storage.records import Query

PAGE = 100
BASE = "http://localhost"
DC = "http://purl.org/dc/elements/1.1/"
OAI_DC = FORMATS["oai_dc"]
TOKEN = re.compile(rb"<resumptionToken[^>]*>([^<]+)<")


def in_memory(repo):
    """For each record: its identifier, datestamp, sets and Dublin Core values by element."""
    records = []
    for entry in repo.store.iterate(Query(CatalogEntry, CatalogEntry.by_change)):
        values = defaultdict(list)
        for name, text, _ in dublin_core(entry, repo.site(), BASE):
            values[name].append(text)
        stamp = entry.datestamp.replace(tzinfo=None, microsecond=0)
        records.append((f"oai:bench.example.org:{entry.id}", stamp, entry.sets, dict(values)))
    return records


def flask_app(answer):
    app = Flask(__name__)
    app.get("/oai")(lambda: Response(answer(request.args.to_dict()), mimetype="text/xml"))
    return app


def oaipmh_app(records):
    items = [
        (common.Header(None, key, stamp, sets, False), common.Metadata(None, values), None)
        for key, stamp, sets, values in records
    ]
    facts = ("Bench", BASE, "2.0", ["a@example.org"], records[0][1], "no", "YYYY-MM-DDThh:mm:ssZ")
    identity = common.Identify(*facts, ["identity"], toolkit_description=False)

    class Data:
        def identify(self):
            return identity

        def listRecords(self, cursor=0, batch_size=PAGE, **_):
            return items[cursor : cursor + batch_size]

    registry = metadata.MetadataRegistry()
    registry.registerWriter("oai_dc", server.oai_dc_writer)
    return flask_app(server.BatchingServer(Data(), registry, None, PAGE).handleRequest)


def oai_repo_app(records):
    keys, values_of = [each[0] for each in records], {each[0]: each[3] for each in records}
    headers = {
        key: oai_repo.RecordHeader(key, f"{stamp.isoformat()}Z", sets)
        for key, stamp, sets, _ in records
    }
    identity = oai_repo.Identify(
        "Bench", BASE, ["a@example.org"], "2000-01-01T00:00:00Z", "no", "YYYY-MM-DDThh:mm:ssZ"
    )

    class Data(oai_repo.DataInterface):
        limit = PAGE

        def get_identify(self):
            return identity

        def get_metadata_formats(self, identifier=None):
            return [oai_repo.MetadataFormat("oai_dc", OAI_DC.schema, OAI_DC.namespace)]

        def get_record_header(self, identifier):
            return headers[identifier]

        def get_record_abouts(self, identifier):
            return []

        def get_record_metadata(self, identifier, metadataprefix):
            names = {"oai_dc": OAI_DC.namespace, "dc": DC}
            root = etree.Element(f"{{{OAI_DC.namespace}}}dc", nsmap=names)
            for name, texts in values_of[identifier].items():
                for text in texts:
                    etree.SubElement(root, f"{{{DC}}}{name}").text = text
            return root

        def list_identifiers(self, prefix, start=None, end=None, spec=None, cursor=0):
            return keys[cursor : cursor + PAGE], len(keys), None

    provider = oai_repo.OAIRepository(Data())
    return flask_app(lambda arguments: bytes(provider.process(arguments)))


def ready_bytes_app(ready):
    return flask_app(lambda asked: ready[asked.get("resumptionToken")])


def pages(port):
    """Each page of the whole list, with the token that asked for it."""
    arguments = {"metadataPrefix": "oai_dc"}
    with closing(sockets.Connection(port)) as connection:
        while arguments:
            page = connection.get(f"/oai?verb=ListRecords&{urlencode(arguments)}")
            yield arguments.get("resumptionToken"), page
            token = TOKEN.search(page, len(page) - 1_000)
            arguments = token and {"resumptionToken": unescape(token[1].decode())}


def timed(server):
    """A harvest's seconds by the clock, and of the server's processor time."""
    processes = server.processes()
    started, used = time.perf_counter(), sockets.processor_seconds(processes)
    for _ in pages(server.port):
        pass
    return time.perf_counter() - started, sockets.processor_seconds(processes) - used


@click.command(help=__doc__)
@click.option("--data", type=click.Path(exists=True, file_okay=False))
@click.option("--records", "count", default=20_000)
@click.option("--rounds", default=5)
def main(data, count, rounds):
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        repo = sockets.prepared(stack, folder, data, lambda repo: fill(repo, count))
        records, ours = in_memory(repo), stack.enter_context(sockets.lumbung(repo))
        rivals = {
            "oaipmh": sockets.Rival(oaipmh_app, records),
            "oai-repo": sockets.Rival(oai_repo_app, records),
            "Flask, ready bytes": sockets.Rival(ready_bytes_app, dict(pages(ours.port))),
        }
        servers = {"Lumbung": ours} | {k: stack.enter_context(v) for k, v in rivals.items()}
        for name, each in servers.items():
            served = sum(page.count(b"</record>") for _, page in pages(each.port))
            assert served == len(records), (name, served)
        times = [{name: timed(each) for name, each in servers.items()} for _ in range(rounds)]
    medians = {
        name: [statistics.median(turn[name][at] for turn in times) for at in (0, 1)]
        for name in servers
    }
    own_clock, own_processor = medians["Lumbung"]
    for name, (clock, processor) in medians.items():
        print(
            f"{name}: {len(records) / clock:,.0f} records a second; Lumbung is "
            f"{clock / own_clock:.2f} times that, and {processor / own_processor:.2f} times by "
            "processor time"
        )


if __name__ == "__main__":
    main()
