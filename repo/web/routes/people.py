"""The admin's pages for people records, and the deposit form's suggestions."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from msgspec.structs import asdict

from repo.domain.identifiers import derived_id, new_id
from repo.domain.messages import N_, message
from repo.domain.names import parse_name
from repo.services import people
from repo.services.lecturers import account_linking
from repo.web import access, current, editing, forms
from repo.web.menus import MenuItem

blueprint = Blueprint("people_admin", __name__)
MENU = [
    MenuItem(
        "admin",
        N_("People"),
        "people_admin.listing",
        25,
        N_("Lecturers and other authors, with their NIDN and ORCID iD."),
    )
]


@blueprint.get("/deposit/people")
@access.depositors
def suggest() -> ResponseReturnValue:
    text = request.args.get("q", "")
    found = people.listing(current.repo(), current.actor(), text=text, limit=8).items
    fields = ("person", "affiliation", "nidn", "orcid")
    return [
        {"name": each.agent.with_degrees} | {name: getattr(each.agent, name) for name in fields}
        for each in found
    ]


@blueprint.get("/admin/people")
@access.admins
def listing() -> str:
    text, after = request.args.get("q", ""), request.args.get("after", "")
    page = people.listing(current.repo(), current.actor(), text=text, after=after)
    return render_template("people/list.html", page=page)


@blueprint.route("/admin/people/new", methods=["GET", "POST"])
@access.admins
def new() -> ResponseReturnValue:
    # The id is derived from the form's key, so that a double click adds only one record.
    person_id = derived_id("person", request.form.get("key") or new_id())
    values = {"key": new_id(), "name": request.args.get("name", "")}
    units = current.repo().units()
    return editing.form_page(
        "people/person.html", values, lambda: _save(person_id, None), units=units
    )


@blueprint.route("/admin/people/<person_id>", methods=["GET", "POST"])
@access.admins
def edit(person_id: str) -> ResponseReturnValue:
    repo, actor = current.repo(), current.actor()
    person = people.load(repo, actor, person_id)
    values = asdict(person) | {
        "name": person.agent.with_degrees,
        "other_names": "\n".join(person.other_names),
    }
    text = request.args.get("q") or parse_name(person.name).family
    alike = people.listing(repo, actor, text=text, limit=20).items
    return editing.form_page(
        "people/person.html",
        values,
        lambda: _save(person_id, forms.posted_version()),
        person=person,
        units=repo.units(),
        account=account_linking.account_of(repo, actor, person),
        alike=[each for each in alike if each.id != person.id],
    )


@blueprint.post("/admin/people/<person_id>/merge")
@access.admins
def merge(person_id: str) -> ResponseReturnValue:
    duplicate = request.form.get("duplicate", "")
    kept = people.merge(current.repo(), current.actor(), duplicate, person_id)
    forms.tell(message("The changes are saved. The affected works will be updated in a moment."))
    return redirect(url_for(".edit", person_id=kept.id), 303)


def _save(person_id: str, version: int | None) -> str:
    form = editing.posted(people.PersonForm)
    people.save(current.repo(), current.actor(), form, person_id, version)
    forms.tell(message("The changes are saved. The affected works will be updated in a moment."))
    return url_for(".edit", person_id=person_id)
