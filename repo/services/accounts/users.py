"""User management for admins, and each user's own preferences, password and API tokens."""

from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import replace

from repo.domain import policy
from repo.domain.accounts import Actor, ApiToken, Grant, Login, Role, User
from repo.domain.errors import Invalid, NotFound
from repo.domain.identifiers import parse_email
from repo.domain.messages import Problem, message
from repo.domain.site import LANGUAGES
from repo.domain.site.units import UnitTree
from repo.domain.text import fold
from repo.domain.validation import Checker
from repo.services import accounts, activity, name_lists, stale_forms
from repo.services.accounts import enrolment, passwords, throttle
from repo.services.accounts.enrolment import Enrolment
from repo.services.context import Repository
from repo.storage.records import Page, Query, Reader, Transaction

PAGE_SIZE = 50
MAX_GRANTS = 100
_MAX_FORMER_EMAILS = 20


class UserForm(Struct, kw_only=True):
    email: str
    name: str = ""
    grants: Sequence[Grant] = ()
    disabled: bool = False
    enrolment: Enrolment = Enrolment()


def listing(repo: Repository, actor: Actor, *, text: str = "", after: str = "") -> Page[User]:
    """List users by name. `text` filters by a prefix of the e-mail, NIM or any word of the name."""
    policy.require(policy.is_admin(actor))
    return name_lists.page_of(repo, User, fold(text), after, PAGE_SIZE)


def load(repo: Repository, actor: Actor, user_id: str) -> User:
    policy.require(policy.is_admin(actor) or actor.id == user_id)
    return _stored(repo.store, user_id)


def create(repo: Repository, actor: Actor, form: UserForm, password: str = "") -> User:
    """Create an account. Without a password, its user needs a link or campus sign-in."""
    policy.require(policy.is_admin(actor))
    accounts.require_browser(actor)
    form = _checked(form, repo.units())
    newcomer = accounts.new_user(repo, form.email, form.grants, form.name, password)

    def work(transaction: Transaction) -> User:
        if stored := transaction.get(User, newcomer.id):
            return stored
        user = accounts.insert_user(transaction, actor, replace(newcomer))
        enrolment.record(transaction, user, form.enrolment)
        return user

    return repo.store.transaction(work)


def update(
    repo: Repository, actor: Actor, user_id: str, form: UserForm, version: int | None = None
) -> User:
    policy.require(policy.is_admin(actor))
    form = _checked(form, repo.units())
    if user_id == actor.id and (form.disabled or Grant(Role.ADMIN) not in form.grants):
        raise Invalid(message("You cannot disable yourself or give up your own admin role."))
    what = message("Changed the account %(email)s", email=form.email)
    if form.disabled:
        what = message("Disabled the account %(email)s", email=form.email)
    entry = activity.entry(actor, repo.now(), "account", what)

    def work(transaction: Transaction) -> User:
        user = _stored(transaction, user_id)
        if stale_forms.first_run(transaction, entry):
            if _opens_more(form, user):
                accounts.require_browser(actor)
            stale_forms.advance(user, version)
            if form.email != user.email:
                _move_address(transaction, user, form.email)
            user.epoch += form.disabled and not user.disabled
            user.name, user.grants = form.name or user.name, list(form.grants)
            user.disabled = form.disabled
            enrolment.record(transaction, user, form.enrolment)
        return user

    return repo.store.transaction(work)


def set_preferences(repo: Repository, actor: Actor, name: str, language: str) -> None:
    check = Checker()
    name = check.line("name", name, required=True)
    check.choice("language", language, ["", *LANGUAGES])
    check.finish()

    def work(transaction: Transaction) -> None:
        user = _stored(transaction, actor.id)
        if user.name != name and user.name_is_fixed:
            reason = message("Your name stands on your letter. Ask the library to correct it.")
            raise Invalid.fields([Problem("name", reason)])
        user.version += user.name != name
        user.name, user.language = name, language
        transaction.put(user)

    repo.store.transaction(work)


def change_password(repo: Repository, actor: Actor, current: str, wanted: str) -> User:
    """Change the password and revoke all sessions and tokens. The caller starts a new session."""
    accounts.require_browser(actor)
    throttle.spend(repo, throttle.Limit(("change password", actor.id), 10))
    stored_hash = _stored(repo.store, actor.id).password_hash
    if stored_hash and not passwords.matches(current, stored_hash):
        raise Invalid.fields([Problem("current", message("This is not your current password."))])
    return _store_password(repo, actor.id, wanted, actor.address)


def reset_password(repo: Repository, actor: Actor, email: str) -> str:
    """Set and return a random password, for an admin locked out of a site without e-mail."""
    policy.require(policy.is_admin(actor))
    accounts.require_browser(actor)
    found = accounts.find_by_email(repo.store, email)
    if found is None:
        raise NotFound(message("No account has the address %(email)s.", email=email))
    password = passwords.random_password()
    _store_password(repo, found.id, password, actor.address)
    return password


def _store_password(repo: Repository, user_id: str, password: str, address: str) -> User:
    password_hash = passwords.hash_password(password)

    def work(transaction: Transaction) -> User:
        user = _stored(transaction, user_id)
        if user.password_hash != password_hash:
            accounts.set_password(transaction, repo.now(), user, password_hash, address)
        return user

    return repo.store.transaction(work)


def tokens(repo: Repository, actor: Actor) -> list[ApiToken]:
    """The actor's own API tokens that still work."""
    epoch = _stored(repo.store, actor.id).epoch
    issued = repo.store.query(Query(ApiToken, ApiToken.by_user, (actor.id,)), limit=500).items
    return sorted((each for each in issued if each.epoch == epoch), key=lambda each: each.created)


def revoke_token(repo: Repository, actor: Actor, token_id: str) -> None:
    accounts.require_browser(actor)
    token = repo.store.get(ApiToken, token_id)
    if token and token.user == actor.id:
        repo.store.delete(ApiToken, token.id)
        repo.store.put(
            activity.entry(actor, repo.now(), "account", message("Revoked an API token"))
        )


def _stored(reader: Reader, user_id: str) -> User:
    user = reader.get(User, user_id)
    if user is None:
        raise NotFound
    return user


def _opens_more(form: UserForm, user: User) -> bool:
    """Whether the change lets someone else into the account, or lets its holder do more."""
    enables = user.disabled and not form.disabled
    # A campus sign-in finds an account by its confirmed NIM.
    nim = form.enrolment.nim
    renumbers = bool(nim) and (nim != user.nim or "nim" in user.self_declared)
    gains = not set(form.grants) <= set(user.grants)
    return enables or renumbers or gains or form.email != user.email


def _move_address(transaction: Transaction, user: User, email: str) -> None:
    if accounts.find_by_email(transaction, email):
        reason = message("There is already an account for %(email)s.", email=email)
        raise Invalid.fields([Problem("email", reason)])
    transaction.delete(Login, Login.key(accounts.EMAIL, user.email))
    transaction.delete(Login, Login.key(accounts.GOOGLE, user.google_id))
    transaction.put(Login(id=Login.key(accounts.EMAIL, email), user=user.id))
    transaction.delete(Login, *user.identities.values())
    user.former_emails = [*user.former_emails, user.email][-_MAX_FORMER_EMAILS:]
    user.email, user.google_id, user.identities = email, "", {}
    user.epoch += 1


def _checked(form: UserForm, tree: UnitTree) -> UserForm:
    check = Checker()
    email = check.parsed("email", form.email, parse_email, required=True)
    # The admin role is never limited to a unit.
    grants = [Grant(Role.ADMIN) if each.role is Role.ADMIN else each for each in form.grants]
    if not 0 < len(grants) <= MAX_GRANTS:
        check.refuse("grants", message("Give from 1 to %(most)s roles.", most=MAX_GRANTS))
    for grant in grants:
        if grant.unit and grant.unit not in tree.units:
            check.refuse("grants", message("There is no unit “%(value)s”.", value=grant.unit))
    name = check.line("name", form.name)
    stated = enrolment.checked(check, form.enrolment, tree)
    check.finish()
    return replace(
        form, email=email, name=name, grants=list(dict.fromkeys(grants)), enrolment=stated
    )
