"""A full ListRecords harvest against two Python providers that serve the same metadata from memory.

python -m bench.oai [--records 20000] [--rounds 5] [--keep FOLDER]   (needs the extra `bench`)

Each provider is a Flask app, called in this process so that no client or socket is timed.
"""

import argparse
import re
import statistics
from collections import defaultdict
from html import unescape

import oai_repo
from flask import Flask, Response, request
from lxml import etree
from oaipmh import common, metadata, server

from bench.common import interleaved, repository
from repo.app import create_app
from repo.domain.catalog import CatalogEntry
from repo.domain.dublin_core import dublin_core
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


def pages(client):
    """Each page of the whole list, with the token that asked for it."""
    arguments = {"metadataPrefix": "oai_dc"}
    while arguments:
        page = client.get("/oai", query_string={"verb": "ListRecords", **arguments}).data
        yield arguments.get("resumptionToken"), page
        token = TOKEN.search(page, len(page) - 1_000)
        arguments = token and {"resumptionToken": unescape(token[1].decode())}


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--records", type=int, default=20_000)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--keep")
    options = parser.parse_args()
    with repository(options.records, options.keep) as repo:
        records, ours = in_memory(repo), create_app(repo)
        ready = dict(pages(ours.test_client()))
        apps = {
            "Lumbung": ours,
            "oaipmh": oaipmh_app(records),
            "oai-repo": oai_repo_app(records),
            "Flask, ready bytes": flask_app(lambda asked: ready[asked.get("resumptionToken")]),
        }
        for name, app in apps.items():
            served = sum(page.count(b"</record>") for _, page in pages(app.test_client()))
            assert served == options.records, (name, served)
        harvests = {
            name: lambda _, client=app.test_client(): sum(1 for _ in pages(client))  # noqa: B008
            for name, app in apps.items()
        }
        times = interleaved(harvests, options.rounds)
    rates = {name: options.records / statistics.median(each) for name, each in times.items()}
    for name, rate in rates.items():
        print(
            f"{name}: {rate:,.0f} records a second; Lumbung is {rates['Lumbung'] / rate:.2f} of it"
        )


if __name__ == "__main__":
    main()
