"""Reading and rendering the deposit form, for saving it and for prefilling it."""

from flask import render_template, request

from repo.domain.errors import Invalid, Unavailable
from repo.domain.files import FILE_LABELS, Access
from repo.domain.messages import Problem
from repo.domain.works.publication import Publication, Status
from repo.domain.works.vocabulary import TYPES
from repo.services import deposit
from repo.services.deposit_rules import checklist
from repo.services.deposit_rules import settings as rule_settings
from repo.services.files import uploads
from repo.services.works import changes
from repo.web import current
from repo.web.deposit_form import DETAIL_FIELDS, DepositForm, shown_details


def read_form() -> tuple[DepositForm, list[Problem]]:
    """Read the posted form and store its uploads. Return it with any problems with the files."""
    repo, actor = current.repo(), current.actor()
    form = DepositForm.from_request(repo, actor, request.form)
    problems = list(form.lost_files)
    for upload in request.files.getlist("upload"):
        if upload.filename:
            try:
                form.attach(
                    repo, actor, uploads.receive(repo, actor, upload.filename, upload.stream)
                )
            except (Invalid, Unavailable) as refusal:
                problems.append(Problem("files", refusal.reason))
    return form, problems


def render_form(
    form: DepositForm,
    publication: Publication | None,
    errors: dict[str, str] | None = None,
    **extra: object,
) -> str:
    actor = current.actor()
    stored = changes.working_copy(actor, publication).metadata if publication else None
    shown = {kind: shown_details(kind, stored) for kind in TYPES}
    rules = rule_settings.read(current.repo().store)
    proposes, submits, accepted = False, True, []
    if publication:
        accepted = checklist.accepted(current.repo().store, publication)
        proposes = publication.status is Status.APPROVED and changes.proposes(actor, publication)
        submits = deposit.submits(actor, publication) or (proposes and not publication.revision)
    return render_template(
        "deposit/form.html",
        form=form,
        publication=publication,
        errors=errors or {},
        units=current.repo().units(),
        types_of={name: [kind for kind in TYPES if name in shown[kind]] for name in DETAIL_FIELDS},
        file_labels=FILE_LABELS,
        usual_accesses={
            f"{kind} {label}": level.value
            for kind in ["", *TYPES]
            for label in ["", *FILE_LABELS]
            if (level := rules.usual_access(kind, label)) is not Access.PUBLIC
        },
        on_app_engine=current.repo().config.on_app_engine,
        rules={} if publication and publication.approved else rules.rules,
        agreed=[*request.form.getlist("agreement"), *(each.mark for each in accepted)],
        proposes=proposes,
        submits=submits,
        **extra,
    )
