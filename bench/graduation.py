"""A graduation's students all deposit at once, while two librarians review, on a real server.

python -m bench.graduation [--backend B] [--students N]

Each student sends seven files and submits, and asks for their letter once the thesis is approved.
It fails on any 5xx, anything lost, a number given twice, or a work put before both librarians.
"""

import hashlib
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed

import click
from lxml import html

from bench import common
from bench.kills import BACKENDS, check, report
from repo.domain.accounts import SYSTEM, Grant, Role
from repo.domain.graduation import Letter
from repo.domain.works.publication import Publication
from repo.services import accounts
from repo.services.accounts import users
from repo.services.accounts.enrolment import Enrolment
from repo.services.deposit_rules import settings as rule_settings
from repo.services.graduation import settings as letter_settings
from repo.storage.records import Query
from tests.support.campus import Campus, pdf
from tests.support.servers import Client, installation
from tests.support.traffic import API, Traffic

PARTS = ["Cover", "Abstrak", "BAB I", "BAB II", "BAB III", "Daftar Pustaka", "Izin Publikasi"]
FILE_BYTES = 100_000


class Student:
    def __init__(self, campus, traffic, number):
        self.nim, self._traffic = f"{number:07}", traffic
        form = users.UserForm(
            email=f"m{number}@example.org",
            name=f"Mahasiswa {common.vocabulary()[0][number].title()}",
            grants=[Grant(Role.STUDENT)],
            enrolment=Enrolment(self.nim, "informatika", "Wisuda I"),
        )
        self.actor = accounts.actor_of(campus.repo, users.create(campus.repo, SYSTEM, form))
        self._client = traffic.client(campus.token(self.actor))
        self.work, self.sums, self.approved = "", [], threading.Event()

    def __call__(self, start):
        start.wait()
        record = {
            "type": "bachelor_thesis",
            "title": f"Skripsi {self.nim}",
            "creators": [{"name": self.actor.name, "nim": self.nim}],
            "date": "2026",
            "unit": "informatika",
        }
        self.work = self._post(API, json=record, headers={"Idempotency-Key": self.nim}).json()["id"]
        for part in PARTS:
            content = pdf() + f"%{self.nim}{part}".encode().ljust(FILE_BYTES) + b"\n%%EOF\n"
            self._post(f"{API}/{self.work}/files", files={"file": (f"{part}.pdf", content)})
            self.sums.append(hashlib.sha256(content).hexdigest())
        self._post(f"{API}/{self.work}/submit", json={"agreement": True})
        assert self.approved.wait(3_600)
        self._post(f"/students/{self.actor.id}/letter")

    def _post(self, path, **body):
        return self._traffic.ask(self._client, "POST", path, timeout=600, **body)


class Librarian:
    """Follows the pages: each decision leads to the next work."""

    def __init__(self, traffic, actor, students):
        self._traffic, self._students = traffic, students
        self._client, self.shown = Client(traffic.url).sign_in(actor.email), []

    def __call__(self):
        place = "/review"
        while not (
            self._traffic.stopping.is_set() or all(s.approved.is_set() for s in self._students)
        ):
            if not place.startswith("/publications/"):
                time.sleep(0.5)
                place = self._ask("POST", "/review/next").headers["Location"]
                continue
            self.shown.append(work := place.rpartition("/")[2])
            page = html.fromstring(self._ask("GET", place).text)
            form = {"decision": "approved", "version": page.xpath("//*[@name='version']/@value")[0]}
            place = self._ask("POST", f"{place}/decision", data=form).headers["Location"]
            next(each for each in self._students if each.work == work).approved.set()

    def _ask(self, method, path, **body):
        return self._traffic.ask(self._client, method, path, timeout=600, **body)


def run(backend, count):
    with installation(backend) as (repo, server):
        campus, traffic = Campus(repo), Traffic(server.url)
        campus.units()
        rule = rule_settings.RuleForm(
            parts=["Cover", "Consent form"], agreement={"id": "Saya setuju."}
        )
        rule_settings.save(repo, SYSTEM, ["bachelor_thesis"], rule)
        letter_settings.configure(
            repo, SYSTEM, letter_settings.SettingsForm(enabled="on", signer_name="Dewi"), 0
        )
        students = [Student(campus, traffic, number) for number in range(count)]
        staff = [campus.user("supervisor", name=name) for name in ("ani", "budi")]
        server.start()
        librarians = [Librarian(traffic, each, students) for each in staff]
        start, began = threading.Barrier(count), time.monotonic()
        with ThreadPoolExecutor(count + 2) as pool:
            running = [*map(pool.submit, librarians), *(pool.submit(s, start) for s in students)]
            try:
                for each in as_completed(running):
                    each.result()
            finally:
                traffic.stopping.set()
                for each in students:
                    each.approved.set()
        shown = [len(each.shown) for each in librarians]
        click.echo(
            f"{backend}: {count} students in {time.monotonic() - began:.0f} s; "
            f"{len(traffic.seconds)} requests, median {common.median_ms(traffic.seconds):.0f} ms, "
            f"95th percentile {common.p95_ms(traffic.seconds):.0f} ms; statuses "
            f"{dict(traffic.replies)}; the librarians decided {shown}"
        )
        faults = [f"{n} of status {s}" for s, n in traffic.replies.items() if not 0 < s < 500]
        server.kill()
        return faults + stored_faults(repo, students, librarians) + check(server)


def stored_faults(repo, students, librarians):
    works = {each.id: each for each in repo.store.iterate(Query(Publication))}
    issued = list(repo.store.iterate(Query(Letter)))
    found = {
        key: (each.status, [file.sha256 for file in each.files]) for key, each in works.items()
    }
    wanted = {each.work: ("approved", each.sums) for each in students}
    faults = [
        f"{key} is not as sent" for key in found | wanted if found.get(key) != wanted.get(key)
    ]
    if sorted(each.nim for each in issued) != [each.nim for each in students]:
        faults.append("Not every student has exactly one letter.")
    counted = {
        "approval number": [each.approval_number for each in works.values()],
        "letter number": [each.number for each in issued],
        "work before a librarian": [work for each in librarians for work in each.shown],
    }
    return faults + [
        f"{what} twice: {value}"
        for what, values in counted.items()
        for value, times in Counter(values).items()
        if times > 1
    ]


@click.command(help=__doc__)
@click.option("--backend", "backends", type=click.Choice(BACKENDS), multiple=True, default=BACKENDS)
@click.option("--students", default=300, show_default=True)
def main(backends, students):
    report([fault for backend in backends for fault in run(backend, students)])


if __name__ == "__main__":
    main()
