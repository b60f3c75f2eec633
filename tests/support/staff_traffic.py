"""Users of a real server who erase, merge and give clearances. Each can say what is amiss."""

import hashlib
import itertools
import re
from collections import Counter, defaultdict
from functools import partial

from lxml import html
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM, Grant, Role
from repo.domain.erasure import Erasure
from repo.domain.files import original_key
from repo.domain.graduation import Letter
from repo.domain.jobs import Job
from repo.services import accounts, jobs
from repo.services.accounts import users
from repo.services.accounts.enrolment import Enrolment
from repo.services.erasure import job as erasure_job
from repo.services.graduation import settings as letter_settings
from repo.services.jobs import job_runner
from repo.services.search.indexing import INDEX
from repo.storage.records import Query
from tests.support import traces
from tests.support.traffic import API, Depositor

_LETTER_NUMBER = re.compile(r"Number: (\d+/PERPUS/\w+/\d+)")


def staff(traffic, campus, seed):
    """There are two clerks, who compete for the next letter number."""
    form = letter_settings.SettingsForm(enabled="on", signer_name="Dewi")
    letter_settings.configure(campus.repo, SYSTEM, form, 0)
    roles = [Eraser, Merger, Clerk, Clerk]
    return [role(traffic, campus, f"{seed}-{at}") for at, role in enumerate(roles)]


class _Staff(Depositor):
    def __init__(self, traffic, campus, seed):
        super().__init__(traffic, campus.token(campus.user("admin", name=f"staff-{seed}")), seed)
        self._campus, self._repo, self._visitor = campus, campus.repo, traffic.client()

    def _merge(self, duplicate, survivor):
        self._post(f"{API}/{duplicate}/merge", json={"into": survivor})
        merged = self._traffic.merged[duplicate] = self._traffic.deposits.pop(duplicate)
        self._traffic.deposits[survivor].sha256 += f" {merged.sha256}"

    def _visit(self, path):
        return self._traffic.ask(self._visitor, "GET", path, also=(404, 410))


class Merger(_Staff):
    """Publishes two works, whose files mostly have the same name, and merges them."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.survivors = {}

    def __call__(self):
        survivor, duplicate = self.publish(), self.publish()
        self._merge(duplicate, survivor)
        self.survivors[duplicate] = survivor

    def faults(self):
        faults = []
        for duplicate, survivor in self.survivors.items():
            if self._redirect(f"/p/{duplicate}") != f"/p/{survivor}":
                faults.append(f"{duplicate}: merged, but its page does not lead to {survivor}")
            sent = self._traffic.merged[duplicate]
            moved = self._redirect(f"/p/{duplicate}/{sent.file}?original=1")
            content = self._traffic.ask(self._client, "GET", moved or "/", also=(404,)).content
            if hashlib.sha256(content).hexdigest() != sent.sha256:
                faults.append(f"{duplicate}: merged, but its file's address does not lead to it")
        return faults

    def _redirect(self, path):
        reply = self._traffic.ask(self._client, "GET", path, also=(404, 410))
        return reply.headers["Location"] if reply.status_code == 301 else ""


class Eraser(_Staff):
    """Publishes a work and erases it. One in three has had a duplicate merged into it."""

    def __call__(self):
        traffic, works = self._traffic, [self.publish()]
        if self._chance.random() < 1 / 3:
            works.append(self.publish())
            self._merge(works[1], works[0])
        traffic.ask(self._client, "DELETE", f"{API}/{works[0]}", json={"reason": "Diminta"})
        for work in works:
            traffic.erased[work] = traffic.deposits.pop(work, None) or traffic.merged.pop(work)
        assert not (shown := self._shown(works)), shown

    def faults(self):
        return self._shown(self._traffic.erased)

    def _shown(self, works):
        return [
            f"{path}: erased, but answers {reply.status_code}"
            for work in works
            for path in (
                f"/p/{work}",
                f"/p/{work}/{self._traffic.erased[work].file}",
                f"{API}/{work}",
            )
            if (reply := self._visit(path)).status_code not in (404, 410)
        ]


def erasure_faults(repo, clock, erased):
    """With no server running, lets the job take both its looks, and then searches for traces."""
    for _ in range(2):
        clock.advance(seconds=erasure_job.SECOND_LOOK.total_seconds() + 1)
        for kind in (INDEX, erasure_job.KIND):
            _finish(repo, kind)
    faults = [
        f"{each.id}: its erasure never ended"
        for each in repo.store.iterate(Query(Erasure, Erasure.by_due))
    ]
    faults += [
        f"{work}: erased, but its file is stored"
        for work, deposit in erased.items()
        if any(repo.files.info(original_key(each)) for each in deposit.sha256.split())
    ]
    keys = {deposit.key.encode(): work for work, deposit in erased.items()}
    return faults + [
        f"{keys[key]}: erased, but its words are in {place}"
        for key, place in traces.places_of_any(repo, keys)
    ]


def _finish(repo, kind):
    """From where a kill left it, if one did, and until it has nothing more to do."""
    while ((job := repo.store.get(Job, kind)) and job.active) or jobs.handlers()[kind].due(
        repo, job
    ):
        if not (job and job.active):
            repo.store.transaction(partial(_resume, repo, kind, job))
        ended = job_runner.run_to_end(repo, kind)
        assert not ended.error or "server stopped" in str(ended.error), ended


def _resume(repo, kind, last, transaction):
    job = jobs.enqueue(transaction, repo.now(), kind, key=kind)
    if last and jobs.handlers()[kind].keeps_checkpoint:
        transaction.put(replace(job, checkpoint=last.checkpoint))


class Clerk(_Staff):
    """Takes a student from thesis to clearance. One letter in three is revoked and issued anew."""

    _nims = itertools.count(1_000_000)

    def __call__(self):
        nim = str(next(self._nims))
        form = users.UserForm(
            email=f"m{nim}@example.org",
            name="Mahasiswa Contoh",
            grants=[Grant(Role.STUDENT)],
            enrolment=Enrolment(nim, "", "Wisuda I"),
        )
        student = accounts.actor_of(self._repo, users.create(self._repo, SYSTEM, form))
        self.publish(
            self._traffic.client(self._campus.token(student)),
            type="bachelor_thesis",
            creators=[{"name": student.name, "nim": nim}],
        )
        self._clear(nim, page := f"/students/{student.id}")
        if self._chance.random() < 1 / 3:
            self._send(page, "revocation", reason="Salah cetak")
            self._clear(nim, page)
        assert self._ask("GET", f"/api/v1/students/{nim}").json()["cleared"], nim

    def _clear(self, nim, page):
        for step in self._chance.sample(["clearance", "letter"], 2):
            self._send(page, step)
        number = _LETTER_NUMBER.search(self._ask("GET", page).text)[1]
        self._traffic.letters[nim].append(number)

    def _send(self, page, action, **form):
        version = html.fromstring(self._ask("GET", page).text).xpath("//*[@name='version']/@value")
        self._ask("POST", f"{page}/{action}", data={"version": version[:1], **form})

    def _ask(self, method, path, **body):
        return self._traffic.ask(self._client, method, path, **body)

    def faults(self):
        return [
            f"{nim}: cleared, but no longer"
            for nim in self._traffic.letters
            if not self._ask("GET", f"/api/v1/students/{nim}").json()["cleared"]
        ]


def letter_faults(repo, shown):
    """`shown` has the numbers that each student was given. All but the last were revoked."""
    stored = defaultdict(set)
    for each in repo.store.iterate(Query(Letter)):
        stored[each.nim].add((each.number, bool(each.cleared), bool(each.revocation)))
    wanted = {nim: {(n, True, n != given[-1]) for n in given} for nim, given in shown.items()}
    times = Counter(number for given in shown.values() for number in given)
    return [f"The letter number {n} was given twice" for n in times if times[n] > 1] + [
        f"{nim}: was given the letters {shown.get(nim)}, stored {stored.get(nim)}"
        for nim in stored.keys() | wanted.keys()
        if stored.get(nim) != wanted.get(nim)
    ]
