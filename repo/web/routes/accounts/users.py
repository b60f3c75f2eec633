"""The admin's pages for accounts."""

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.accounts import Grant, Role, User
from repo.domain.messages import N_, message
from repo.services.accounts import enrolment, password_links, users
from repo.services.accounts.enrolment import Enrolment
from repo.web import access, current, editing, forms
from repo.web.menus import MenuItem

blueprint = Blueprint("users", __name__, url_prefix="/admin/users")
MENU = [MenuItem("admin", N_("Users"), "users.listing", 20, N_("Accounts, invitations and roles."))]


@blueprint.get("")
@access.admins
def listing() -> str:
    repo, text, after = current.repo(), request.args.get("q", ""), request.args.get("after", "")
    page = users.listing(repo, current.actor(), text=text, after=after)
    return render_template("accounts/users.html", page=page, units=repo.units())


@blueprint.route("/new", methods=["GET", "POST"])
@access.admins
def new() -> ResponseReturnValue:
    def save() -> str:
        user = users.create(current.repo(), current.actor(), _posted())
        forms.tell(message("The account is created."))
        if request.form.get("invite"):
            _invite(user)
        return url_for(".edit", user_id=user.id)

    return _form(None, {"invite": "on"}, [Grant(Role.AUTHOR)], save)


@blueprint.route("/<user_id>", methods=["GET", "POST"])
@access.admins
def edit(user_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    user = users.load(repo, actor, user_id)

    def save() -> str:
        users.update(repo, actor, user_id, _posted(user), forms.posted_version())
        forms.tell(message("Changes saved."))
        return url_for(".edit", user_id=user_id)

    shown = ("email", "name", "disabled", "version", *Enrolment._fields)
    values = {name: getattr(user, name) for name in shown}
    return _form(user, values, user.grants, save)


@blueprint.post("/<user_id>/invitation")
@access.admins
def invite(user_id: str) -> ResponseReturnValue:
    _invite(users.load(current.repo(), current.actor(), user_id))
    return redirect(url_for(".edit", user_id=user_id), 303)


def _invite(user: User) -> None:
    if link := password_links.invite(current.repo(), current.actor(), user, current.base_url()):
        text = message(
            "E-mail is not set up, so pass this link on yourself. It works once, within 7 days."
        )
        forms.tell(text, "warning")
        flash(link, "link")
    else:
        forms.tell(
            message("A link to choose a password is on its way to %(email)s.", email=user.email)
        )


def _form(
    user: User | None, values: dict[str, object], grants: list[Grant], save: editing.Save
) -> ResponseReturnValue:
    return editing.form_page(
        "accounts/user.html",
        values,
        save,
        user=user,
        grants=_posted().grants if request.method == "POST" else grants,
        units=current.repo().units(),
        periods=enrolment.periods(current.repo().store),
    )


def _posted(user: User | None = None) -> users.UserForm:
    form, roles = request.form, {role.value: role for role in Role}
    rows = [
        (form.get(f"role.{at}"), form.get(f"unit.{at}", "")) for at in range(users.MAX_GRANTS + 1)
    ]
    return users.UserForm(
        email=form.get("email", ""),
        name=form.get("name", ""),
        grants=[Grant(roles[role], unit) for role, unit in rows if role in roles],
        disabled=bool(form.get("disabled")),
        enrolment=Enrolment(*(_stated(user, name) for name in Enrolment._fields)),
    )


def _stated(user: User | None, name: str) -> str | None:
    """Return a posted enrolment field, or None if it is unchanged and was not confirmed.

    Saving the page must not by itself confirm the details that a student declared.
    """
    value = request.form.get(name)
    untouched = user is not None and value == getattr(user, name)
    return None if untouched and not request.form.get("confirmed") else value
