"""The admin's pages for deposit rules, and the checklist that depositors are shown."""

from typing import NamedTuple

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain import deposit_rules
from repo.domain.deposit_rules import Acceptance, Confirmation, Requirement, Rule
from repo.domain.errors import NotFound
from repo.domain.files import FILE_LABELS, default_access
from repo.domain.messages import N_, message
from repo.domain.site import LANGUAGES
from repo.domain.works.publication import Content, Publication
from repo.domain.works.vocabulary import THESES, TYPES
from repo.services.deposit_rules import checklist, confirmations, settings
from repo.web import access, current, editing, forms
from repo.web.hooks.language import language
from repo.web.menus import MenuItem

blueprint = Blueprint("deposit_rules", __name__)
MENU = [
    MenuItem(
        "admin",
        N_("Deposit rules"),
        "deposit_rules.index",
        36,
        N_("Instructions, required parts and the agreement, for each type of work."),
    )
]
blueprint.add_app_template_global(deposit_rules.content_requirements)


class Checklist(NamedTuple):
    rule: Rule
    requirements: list[Requirement]
    accepted: list[Acceptance]
    confirmations: list[Confirmation]


@blueprint.app_template_global()
def checklist_of(publication: Publication, content: Content) -> Checklist:
    store, actor = current.repo().store, current.actor()
    rule = settings.read(store).of(content.metadata.type)
    return Checklist(
        rule,
        checklist.requirements(store, publication, content),
        checklist.accepted(store, publication),
        confirmations.standing(store, actor, publication) if rule.needs_confirmation else [],
    )


@blueprint.app_template_filter()
def in_own_language(texts: dict[str, str]) -> str:
    return deposit_rules.in_language(texts, language())


@blueprint.get("/admin/rules")
@access.admins
def index() -> str:
    return render_template(
        "deposit_rules/index.html",
        rules=settings.read(current.repo().store),
        labels=deposit_rules.REQUIREMENT_LABELS,
    )


@blueprint.route("/admin/rules/<kind>", methods=["GET", "POST"])
@access.admins
def edit(kind: str) -> ResponseReturnValue:
    if kind not in TYPES:
        raise NotFound
    repo, stored = current.repo(), settings.read(current.repo().store)

    def save() -> str:
        kinds = sorted(THESES) if kind in THESES and "all_theses" in request.form else [kind]
        settings.save(repo, current.actor(), kinds, _posted(), forms.posted_version())
        forms.tell(message("The settings are saved."))
        return url_for(".index")

    return editing.form_page(
        "deposit_rules/edit.html",
        {"version": stored.version},
        save,
        kind=kind,
        rule=_posted() if request.method == "POST" else stored.of(kind),
        fields={
            name: deposit_rules.REQUIREMENT_LABELS[name]
            for name in deposit_rules.possible_fields(kind)
        },
        parts={label: default_access(kind, label) for label in FILE_LABELS},
        site_languages=LANGUAGES,
        is_thesis=kind in THESES,
    )


def _posted() -> settings.RuleForm:
    form = request.form
    return settings.RuleForm(
        instructions={code: form.get(f"instructions.{code}", "") for code in LANGUAGES},
        fields=form.getlist("fields"),
        parts=form.getlist("parts"),
        access={label: form.get(f"access.{at}", "") for at, label in enumerate(FILE_LABELS)},
        agreement={code: form.get(f"agreement.{code}", "") for code in LANGUAGES},
        needs_confirmation="needs_confirmation" in form,
    )
