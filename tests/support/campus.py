"""People and publications for tests, made through the real services."""

import io
from datetime import UTC, datetime, timedelta
from functools import cache

from flask.testing import FlaskClient
from lxml import html
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM, Grant, Role
from repo.domain.review.workflow import Decision
from repo.domain.site.units import Unit, UnitTree
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Content, Status
from repo.formats.record_json import read_metadata
from repo.services import accounts, deposit, review
from repo.services.accounts import passwords
from repo.services.context import read_site
from repo.services.demo.pdf import sample_pdf
from repo.services.files import uploads
from repo.services.jobs import job_runner

PASSWORD = "a test password"
RECORD = {
    "type": "article",
    "title": "Mutu Air Sungai",
    "creators": [{"name": "Contoh, Dewi"}],
    "date": "2024-03",
    "url": "https://journal.example.org/article/view/1",
}


class Clock:
    """Real time, which a test can shift or hold still."""

    def __init__(self):
        self.offset = timedelta()
        self.frozen = None

    def __call__(self):
        return (self.frozen or datetime.now(UTC)) + self.offset

    def advance(self, **span):
        self.offset += timedelta(**span)

    def set(self, moment):
        self.frozen, self.offset = None, datetime.fromisoformat(moment) - datetime.now(UTC)

    def freeze(self, moment):
        self.frozen, self.offset = datetime.fromisoformat(moment), timedelta()


@cache
def pdf(text="Isi naskah"):
    """A small real PDF that holds this text."""
    return sample_pdf(Metadata(title="Naskah", abstract=text), "Full text")


@cache
def _password_hash():
    return passwords.hash_password(PASSWORD)


def page(response):
    """A response's HTML, for `xpath` and `text_content`."""
    return html.fromstring(response.text)


class Visitor(FlaskClient):
    """A test client that sends the CSRF token of its session, as a page's form would."""

    def send(self, path, data=None, **options):
        form_page = page(self.get("/sign-in", follow_redirects=True))
        token = form_page.xpath("//input[@name='csrf_token']/@value")[0]
        return self.post(path, data={"csrf_token": token, **(data or {})}, **options)


class Campus:
    def __init__(self, repo, app=None):
        self.repo = repo
        self._app = app
        self._actors = {}

    def user(self, role, unit="", name=None):
        """The actor with this role; the same one each time for the same arguments."""
        name = name or "-".join(filter(None, [role, unit]))
        if name not in self._actors:
            user = accounts.add_user(
                self.repo, SYSTEM, f"{name}@example.org", [Grant(Role(role), unit)]
            )
            self.repo.store.put(replace(user, password_hash=_password_hash()))
            self._actors[name] = accounts.actor_of(self.repo, user)
        return self._actors[name]

    def client(self, actor=None):
        """An English-speaking client, signed in as `actor` (or as the user with that role)."""
        client = Visitor(self._app(), self._app().response_class)
        client.environ_base["HTTP_ACCEPT_LANGUAGE"] = "en"
        if actor:
            actor = self.user(actor) if isinstance(actor, str) else actor
            signed_in = client.send("/sign-in", {"email": actor.email, "password": PASSWORD})
            assert signed_in.status_code == 303
        return client

    def token(self, actor):
        """Headers for the API."""
        actor = self.user(actor) if isinstance(actor, str) else actor
        return {"Authorization": f"Bearer {accounts.issue_token(self.repo, SYSTEM, actor.email)}"}

    def units(self):
        """A faculty `ft` with the programme `informatika`, and a faculty `fp`."""
        units = [
            Unit(id="ft", name="Fakultas Teknik", level="faculty"),
            Unit(
                id="informatika", name="Informatika", level="programme", code="55201", parent="ft"
            ),
            Unit(id="fp", name="Fakultas Pertanian", level="faculty"),
        ]
        self.repo.store.put(UnitTree(units={unit.id: unit for unit in units}))

    def configure(self, **settings):
        self.repo.store.put(replace(read_site(self.repo.store), **settings))
        self.repo.forget_site()

    def file(self, name="naskah.pdf", data=None, **settings):
        stored = uploads.receive(self.repo, SYSTEM, name, io.BytesIO(data or pdf()))
        return replace(stored, **settings)

    def content(self, files=(), **fields):
        return Content(read_metadata(RECORD | fields), list(files))

    def draft(self, by=None, **fields):
        return deposit.create(self.repo, by or self.user("author"), self.content(**fields))

    def submit(self, by=None, **fields):
        author = by or self.user("author")
        return deposit.create(self.repo, author, self.content(**fields), submit=True)

    def decide(self, publication, status, note="Catatan", by=None, **options):
        decision = Decision(Status(status), note, **options)
        return review.decide(self.repo, by or self.user("supervisor"), publication.id, decision)[0]

    def publish(self, by=None, **fields):
        return self.decide(self.submit(by, **fields), "approved", "")

    def run_jobs(self):
        """Run all that is due. A job that fails fails the test."""
        ran = job_runner.run_until_idle(self.repo)
        assert [(job.kind, str(job.error)) for job in ran if job.error] == []
        return ran
