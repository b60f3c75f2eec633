"""Fills a repository with sample works and one account per role, through the real services."""

import io
from importlib.resources import files
from typing import Any

import msgspec
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM, Actor, Grant, Role
from repo.domain.files import FULL_TEXT, Access, Attachment
from repo.domain.review.workflow import Decision
from repo.domain.site import Site
from repo.domain.site.units import Unit, UnitTree
from repo.domain.text import slug
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Alias, Content, Status
from repo.domain.works.vocabulary import THESES
from repo.formats.record_json import read_metadata
from repo.services import accounts, deposit, review
from repo.services.accounts import passwords, users
from repo.services.accounts.enrolment import Enrolment
from repo.services.context import Repository
from repo.services.demo.pdf import sample_pdf
from repo.services.files import uploads
from repo.services.graduation import settings as letter_settings

_NOTES = {
    Status.HELD: "Mohon lengkapi abstrak berbahasa Inggris dan periksa ejaan nama penulis.",
    Status.REJECTED: "Naskah ini sudah tersimpan di repositori dengan judul lain.",
}


class _Samples(msgspec.Struct):
    site: Site
    units: list[Unit]
    works: list[dict[str, Any]]
    student: dict[str, str]
    letter: letter_settings.SettingsForm


def prepare(repo: Repository) -> list[tuple[str, str, str]]:
    """Add any missing sample data. Return each role with its e-mail address and a new password."""
    samples = msgspec.json.decode((files(__name__) / "samples.json").read_bytes(), type=_Samples)
    if repo.store.get(Site, samples.site.id) is None:
        repo.store.put(samples.site, UnitTree(units={unit.id: unit for unit in samples.units}))
        repo.forget_site()
    logins = {role: (f"{role}@example.org", passwords.random_password()) for role in Role}
    actors = {role: _account(repo, role, *login) for role, login in logins.items()}
    actors[Role.STUDENT] = _enrol(repo, actors[Role.STUDENT], samples.student)
    if not letter_settings.read(repo.store).version:
        letter_settings.configure(repo, SYSTEM, samples.letter, 0)
    for work in samples.works:
        if repo.store.get(Alias, Alias.key(deposit.LOCAL_ID, work["local_id"])) is None:
            _deposit(repo, actors, work)
    return [(role.value, *login) for role, login in logins.items()]


def _account(repo: Repository, role: Role, email: str, password: str) -> Actor:
    user = accounts.find_by_email(repo.store, email) or accounts.add_user(
        repo, SYSTEM, email, [Grant(role)], name=f"{role.title()} Contoh"
    )
    repo.store.put(replace(user, password_hash=passwords.hash_password(password)))
    return accounts.actor_of(repo, user)


def _enrol(repo: Repository, student: Actor, sample: dict[str, str]) -> Actor:
    user = users.load(repo, SYSTEM, student.id)
    if not user.nim:
        stated = Enrolment(sample["nim"], sample["programme"], sample["period"])
        form = users.UserForm(
            email=user.email, name=sample["name"], grants=user.grants, enrolment=stated
        )
        user = users.update(repo, SYSTEM, user.id, form)
    return accounts.actor_of(repo, user)


def _deposit(repo: Repository, actors: dict[Role, Actor], work: dict[str, Any]) -> None:
    by_student = any("nim" in creator for creator in work["creators"])
    author, stage = (
        actors[Role.STUDENT if by_student else Role.AUTHOR],
        work.get("stage", "approved"),
    )
    metadata = replace(read_metadata(work), tags=["contoh"], rights="Data contoh / sample data")
    content = Content(metadata, _files(repo, author, metadata))
    made = deposit.create(repo, author, content, submit=stage != "draft", local_id=work["local_id"])
    if stage in ("draft", "new"):
        return
    status = Status.APPROVED if stage in ("revision", "withdrawn") else Status(stage)
    review.decide(repo, actors[Role.SUPERVISOR], made.id, Decision(status, _NOTES.get(status, "")))
    if stage == "withdrawn":
        withdrawal = Decision(Status.REJECTED, _NOTES[Status.REJECTED])
        review.decide(repo, actors[Role.SUPERVISOR], made.id, withdrawal)
    if stage == "revision":
        revised = replace(metadata, title=f"{metadata.title}: Tinjauan Ulang", pages="41-58")
        deposit.edit(repo, author, made.id, replace(content, metadata=revised), submit=True)


def _files(repo: Repository, author: Actor, metadata: Metadata) -> list[Attachment]:
    parts = [(FULL_TEXT, slug(metadata.title, 30), Access.PUBLIC)]
    if metadata.type in THESES:
        parts = [("Article", "artikel", Access.PUBLIC), ("Chapter 1", "bab-1", Access.MEMBERS)]
    return [
        replace(
            uploads.receive(repo, author, f"{name}.pdf", io.BytesIO(sample_pdf(metadata, label))),
            label=label,
            access=access,
        )
        for label, name, access in parts
    ]
