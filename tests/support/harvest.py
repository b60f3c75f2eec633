"""Harvesting loopback servers, with no real waiting and no real name lookups."""

import socket

from repo.domain.accounts import SYSTEM
from repo.domain.catalog import CatalogEntry
from repo.domain.harvest.sources import Source, publication_id
from repo.domain.jobs import Job
from repo.domain.works.publication import Publication
from repo.services.harvest import remote, runs, sources
from repo.services.jobs import job_runner
from repo.storage.records import Query
from tests.support.remote import Provider, Server


def resolve(host, port):
    """Names under .test lead to loopback, and no other name exists."""
    if host.endswith(".test"):
        return ["127.0.0.1"]
    raise socket.gaierror(f"{host} is not looked up in tests")


class Harvester:
    def __init__(self, repo, clock):
        self.repo, self.clock = repo, clock
        self.servers, self.waits = [], []
        repo.shared(remote.Network).resolve = resolve

    def serve(self, respond):
        self.servers.append(Server(respond))
        return self.servers[-1]

    def source(self, respond=None, **settings):
        """A new source on a server of its own, which `self.server` is until the next one."""
        self.server = self.serve(respond or Provider())
        form = sources.SourceForm(
            **{"base_url": f"{self.server.url}/oai", "name": "Jurnal Contoh"} | settings
        )
        return sources.add(self.repo, SYSTEM, form)

    def change(self, source, **settings):
        form = sources.form_of(self.stored(source))
        for name, value in settings.items():
            setattr(form, name, value)
        sources.change(self.repo, SYSTEM, source.id, form, self.stored(source).version)
        self.work()

    def harvest(self, source, scope=None, **options):
        runs.start(self.repo, SYSTEM, source.id, scope, **options)
        return self.finish(source)

    def finish(self, source):
        """Run the jobs, moving the clock past each pause, which `self.waits` notes."""
        while True:
            self.work()
            job = self.repo.store.get(Job, runs.job_key(source.id))
            if not job.active:
                return runs.latest(self.repo.store, self.stored(source))
            self.waits.append(round((job.run_at - job.updated).total_seconds()))
            self.clock.advance(seconds=self.waits[-1] + 1)

    def work(self):
        ran = job_runner.run_pending(self.repo)
        errors = [(job.kind, str(job.error)) for job in ran if job.error]
        assert [e for e in errors if e[0] != runs.HARVEST or "Unexpected" in e[1]] == []

    def stored(self, source):
        return self.repo.store.get(Source, source.id)

    def entries(self):
        return [each for each in self.repo.store.iterate(Query(CatalogEntry)) if not each.deleted]

    def titles(self):
        return sorted(each.metadata.title for each in self.entries() if each.listed)


def counts(run):
    """Those that are not zero."""
    return {name: n for name in run.counts.__struct_fields__ if (n := getattr(run.counts, name))}


def copy_of(repo, source, number=1):
    key = publication_id(source.id, f"oai:ojs.pkp.sfu.ca:article/{number}")
    return repo.store.get(Publication, key)


def harvested(harvester, settings=None, **elements):
    provider = Provider()
    provider.put(1, **elements)
    source = harvester.source(provider, **settings or {})
    harvester.harvest(source)
    return provider, source
