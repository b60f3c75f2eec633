"""That neither a link nor a sign-in server opens an account to someone else."""

import pytest

from repo.domain.accounts import SYSTEM, Grant, Role, SignInOptions
from repo.domain.accounts.campus_sign_in import Identity, Protocol, SignInProvider
from repo.domain.errors import Forbidden, NotFound
from repo.services import accounts
from repo.services.accounts import campus_accounts, enrolment, password_links, sign_in, users
from repo.services.accounts.enrolment import Enrolment
from tests.support.campus import PASSWORD

EMAIL = "ani@example.ac.id"
SERVER = SignInProvider(id="sso", label="SSO", protocol=Protocol.CAS3, url="https://sso.example")


@pytest.fixture(autouse=True)
def _domains(repo, backend):
    repo.store.put(SignInOptions(domains=["example.ac.id"]))


def add(repo, name="Ani Contoh", nim=None):
    form = users.UserForm(
        email=EMAIL, name=name, grants=[Grant(Role.STUDENT)], enrolment=Enrolment(nim)
    )
    return users.create(repo, SYSTEM, form)


def by_server(repo, email=EMAIL, **said):
    return campus_accounts.enter(repo, SERVER, Identity(subject=email, emails=[email], **said))


def by_google(repo):
    claims = {"sub": "1", "email": EMAIL, "email_verified": True, "hd": "example.ac.id"}
    return sign_in.with_google(repo, claims)


@pytest.mark.parametrize("way_in", [by_server, by_google])
def test_an_invitation_ends_when_its_holder_signs_in_another_way(repo, way_in):
    def token(user):
        return password_links.invite(repo, SYSTEM, user, "").rpartition("/")[2]

    early = token(add(repo))
    later = token(way_in(repo))
    with pytest.raises(NotFound):
        password_links.use(repo, early, PASSWORD, "")
    way_in(repo)
    assert password_links.use(repo, later, PASSWORD, "").password_hash


def test_a_nim_that_a_roster_put_in_the_wrong_row_opens_no_account(repo):
    ani = add(repo, "Ani Nur Contoh", "777002")
    with pytest.raises(Forbidden):
        by_server(repo, "budi@example.ac.id", name="Budi Nur Teladan", nim="777002")
    assert by_server(repo, "777002@example.ac.id", name="ANI N. CONTOH", nim="777002").id == ani.id


def test_the_server_that_confirms_a_nim_gives_the_name_that_goes_with_it(repo):
    users.set_preferences(repo, accounts.actor_of(repo, add(repo)), "ani cantik", "")
    by_server(repo, name="Ani Contoh", nim="777001")
    by_server(repo, name="A. CONTOH", nim="777001")
    assert enrolment.find_by_nim(repo.store, "777001").name == "Ani Contoh"
