"""Kills the server at random moments during deposits, decisions, imports, harvests, erasures,
merges and clearances.

python -m bench.kills [--backend B] [--kills N] [--seed N] [--round N]

Clients send each unanswered request again. After each round all that was acknowledged must be
there, once, all that was erased must be gone, a harvester's copy must be exact, and `lumbung check`
must be clean. The next round has a new repository. SIGTERM ends the run early, with its result.

Half of the restarts come after minutes by the server's clock, so that leases run out.
"""

import os
import random
import re
import signal
import threading
import time
import traceback
from collections import Counter
from contextlib import closing, nullcontext, suppress
from itertools import takewhile
from pathlib import Path

import click
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM
from repo.domain.errors import NotFound
from repo.domain.jobs import Job, JobState
from repo.domain.works.publication import Publication
from repo.services.erasure import job as erasure
from repo.services.harvest import runs, sources
from repo.services.imports import requests as imports
from repo.services.jobs import job_runner
from repo.storage.records import Query
from tests.support import remote, staff_traffic
from tests.support.campus import Campus
from tests.support.forked_server import ForkedServer
from tests.support.google import Emulators
from tests.support.servers import installation
from tests.support.traffic import Aggregator, Depositor, Traffic

BACKENDS = ("local", "google")
ROWS = 30
MEAN_LIFE = {"local": 0.5, "google": 1.0}
"""A server's processor seconds from its first answer to its end. Some get five times as many."""
LONG_OUTAGE_MINUTES = 4
_AIMED_AT = (erasure.KIND, imports.KIND, runs.HARVEST)
_ID = re.compile(r"\b(p|publications|students|import|sources)/[^/]+")


class _Librarian:
    """Works through the pages, and sees in the store when a job has ended."""

    def __init__(self, traffic, campus):
        self._traffic, self._repo, self._admin = traffic, campus.repo, campus.user("admin")
        self._client = traffic.client(campus.token("admin"))
        self.titles, self.retried = [], 0

    def _post(self, path, **body):
        return self._traffic.ask(self._client, "POST", path, **body)

    def _wait_for(self, job_id):
        """Until it is done, or an erasure has deleted it. Returns the job as it was last seen."""
        deadline, seen = time.monotonic() + 600, None
        while (job := self._repo.store.get(Job, job_id)) and job.state is not JobState.DONE:
            assert time.monotonic() < deadline and (job.active or _gave_up(job)), job
            if not job.active:
                self._post("/admin/jobs/retry", data={"job": job.id}, also=(404,))
                self.retried += 1
            seen = job
            time.sleep(0.1)
        return job or seen


class Importer(_Librarian):
    def __call__(self):
        numbers = range(len(self.titles), len(self.titles) + ROWS)
        sheet = "local_id,title\n" + "".join(f"i{n},Impor {n}\n" for n in numbers)
        while not self._import(sheet):
            pass
        self.titles += [f"Impor {n}" for n in numbers]

    def _import(self, sheet):
        """An erasure deletes every preview and every import that is failing, but no other."""
        sent = {"data": {"key": os.urandom(8).hex()}, "files": {"file": ("daftar.csv", sheet)}}
        page = self._post("/admin/import", **sent).headers["Location"]
        try:
            asked = imports.status(self._repo.store, self._admin, page.rpartition("/")[2])[0]
        except NotFound:
            return False
        self._wait_for(asked.job)
        form = {"confirm": "1", "approve": "1", "version": asked.version}
        if self._post(page, data=form, also=(404,)).status_code == 404:
            return False
        last = self._wait_for(replace(asked, confirmed=True).job)
        return not (last and (last.error or last.failures >= job_runner.MAX_FAILURES - 1))


class Harvester(_Librarian):
    def __init__(self, traffic, campus, journal):
        super().__init__(traffic, campus)
        self._provider = journal.respond
        form = sources.SourceForm(base_url=f"{journal.url}/oai", name="Jurnal Contoh")
        self._source = sources.add(self._repo, SYSTEM, form).id

    def __call__(self):
        numbers = range(len(self.titles), len(self.titles) + ROWS)
        self._provider.put(*numbers)
        self._post(f"/admin/sources/{self._source}/start")
        self._wait_for(runs.job_key(self._source))
        self.titles += [f"Judul {n}" for n in numbers]


def run(backend, kills, seed, emulators=None, stop=None):
    """One round: what was done, and the faults."""
    settings = {"LUMBUNG_ALLOW_PRIVATE_HOSTS": "127.0.0.1", "LUMBUNG_RATE_LIMITS": "off"}
    chance, done, stop = random.Random(seed), Counter(), stop or threading.Event()
    with (
        installation(backend, emulators, ForkedServer, **settings) as (repo, server),
        closing(remote.Server(remote.Provider(page_size=10))) as journal,
    ):
        campus, traffic = Campus(repo), Traffic(server.url)
        librarians = [Importer(traffic, campus), Harvester(traffic, campus, journal)]
        depositor = Depositor(traffic, campus.token(campus.user("admin", name="depositor")), seed)
        staff = staff_traffic.staff(traffic, campus, seed)
        aggregator, watcher = Aggregator(traffic), traffic.client()
        server.start()
        with traffic.of([depositor, *staff, *librarians, lambda: (aggregator(), time.sleep(0.5))]):
            while done["kills"] < kills and not (stop.is_set() or traffic.stopping.is_set()):
                traffic.ask(watcher, "GET", "/healthz")
                _let_live(server, repo, chance, MEAN_LIFE[backend])
                done.update(["kills", *_kill(server, repo, traffic)])
                if chance.random() < 0.5 or done["kills"] == kills or stop.is_set():
                    server.clock.advance(minutes=LONG_OUTAGE_MINUTES)
                server.start()
        done.update(tally(traffic), imported=len(librarians[0].titles))
        done["harvested"], done["503s"] = len(librarians[1].titles), traffic.replies[503]
        done["jobs retried"] = sum(each.retried for each in librarians)
        faults = audit(repo, server, traffic, [aggregator, *staff])
        return done, faults + _batch_faults(repo, librarians)


def _let_live(server, repo, chance, mean):
    """Processor time is counted, so that a busy machine does not shorten a life's work. One life
    in three ends early if one of the short jobs that change many records is seen running."""
    life, processes = min(chance.expovariate(1), 5) * mean, server.processes()
    aimed_at = chance.choice([*_AIMED_AT, *[None] * 2 * len(_AIMED_AT)])
    until, deadline = _cpu_seconds(processes) + life, time.monotonic() + life * 6
    while _cpu_seconds(processes) < until and time.monotonic() < deadline:
        time.sleep(chance.uniform(0, 0.06))
        if aimed_at and aimed_at in _running(repo, processes):
            return


def _cpu_seconds(processes):
    ticks = 0
    for process in processes:
        with suppress(OSError):
            fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
            ticks += sum(map(int, fields[11:15]))
    return ticks / os.sysconf("SC_CLK_TCK")


def _running(repo, processes):
    running = _jobs(repo, JobState.RUNNING)
    return {job.kind for job in running if int(job.holder.split()[1]) in processes}


def _kill(server, repo, traffic):
    """Returns the kinds of request and of job that it cut short."""
    requests, processes = list(traffic.unanswered.values()), server.processes()
    server.kill()
    cut = {f"in {method} " + _ID.sub(r"\1/*", path) for method, path in requests}
    return cut | {f"in job {kind}" for kind in _running(repo, processes)}


def tally(traffic):
    return {
        "works": len(traffic.deposits),
        "merged": len(traffic.merged),
        "erased": len(traffic.erased),
        "letters": sum(map(len, traffic.letters.values())),
    }


def audit(repo, server, traffic, users):
    """Ask the running server, stop it, and then look at what it has stored."""
    faults = [fault for each in users for fault in each.faults()]
    server.kill()
    faults += staff_traffic.erasure_faults(repo, server.clock, traffic.erased)
    faults += staff_traffic.letter_faults(repo, traffic.letters)
    return faults + traffic.faults(repo) + check(server)


def _jobs(repo, state):
    return list(repo.store.iterate(Query(Job, Job.by_state, (state.value,))))


def _gave_up(job):
    """As one does whose step is killed six times running, until an admin retries it."""
    return job.failures == job_runner.MAX_FAILURES and "server stopped" in str(job.error)


def _batch_faults(repo, librarians):
    stored = Counter(
        (each.metadata.title, each.status.value)
        for each in repo.store.iterate(Query(Publication))
        if not each.metadata.title.startswith("Setoran")
    )
    stored.subtract((title, "approved") for each in librarians for title in each.titles)
    failed = [job for job in _jobs(repo, JobState.FAILED) if not _gave_up(job)]
    faults = [f"{work}: {extra:+} stored" for work, extra in stored.items() if extra]
    return faults + [f"The job {job.kind} failed: {job.error}" for job in failed]


def check(server):
    status, output = server.run("check")
    return [f"lumbung check: {output}"] if status else []


def report(faults):
    if faults:
        raise click.ClickException("\n".join([f"{len(faults)} faults:", *faults[:30]]))
    click.echo("No faults.")


@click.command(help=__doc__)
@click.option("--backend", "backends", type=click.Choice(BACKENDS), multiple=True, default=BACKENDS)
@click.option("--kills", default=200, show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option("--round", "per_round", default=100, show_default=True, help="Kills in a round.")
def main(backends, kills, seed, per_round):
    stop, faults = threading.Event(), []
    signal.signal(signal.SIGTERM, lambda *_: stop.set())
    click.echo(f"`kill {os.getpid()}` checks the round under way and ends the run.")
    for backend in backends:
        total, began = Counter(), time.monotonic()
        with Emulators() if backend == "google" else nullcontext() as emulators:
            for first in takewhile(lambda _: not stop.is_set(), range(0, kills, per_round)):
                size, round_seed = min(kills - first, per_round), f"{seed}-{first}"
                try:
                    done, found = run(backend, size, round_seed, emulators, stop)
                except AssertionError:  # A wrong answer. The rounds that are left may show more.
                    done, found = {"rounds broken off": 1}, [traceback.format_exc()]
                total.update(done, faults=len(found))
                faults += found
                counts = ", ".join(f"{n} {what}" for what, n in total.items() if what[:3] != "in ")
                click.echo(
                    "\n".join(
                        [f"{backend}, {time.monotonic() - began:.0f} s: {counts}", *found[:5]]
                    )
                )
        for what in sorted(what for what in total if what[:3] == "in "):
            click.echo(f"{total[what]:6} kills {what}")
    report(faults)


if __name__ == "__main__":
    main()
