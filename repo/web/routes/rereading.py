"""The admin's page for rereading the stored records."""

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from repo.domain.messages import N_, message
from repo.domain.rereading import GROUP_LABELS, Rereading
from repo.web import access, current, field_display
from repo.web.hooks.language import translate
from repo.web.menus import MenuItem

blueprint = Blueprint("rereading", __name__)
MENU = [
    MenuItem(
        "admin",
        N_("Reread records"),
        "rereading.index",
        83,
        N_("Names, titles and dates that an earlier version misread."),
    )
]


@blueprint.get("/admin/reread")
@access.admins
def index() -> ResponseReturnValue:
    from repo.services import rereading

    repo, group = current.repo(), request.args.get("group", "")
    overview = rereading.overview(repo, current.actor(), group, request.args.get("after", ""))
    units = repo.units()

    def changes(listed: Rereading, name: str) -> list[field_display.Change]:
        part = listed.part([name])
        return field_display.changes(part.before, part.after, units)

    return render_template(
        "rereading/list.html",
        **overview._asdict(),
        group=group,
        changes=changes,
        group_labels=GROUP_LABELS,
        most_counted=rereading.MOST_COUNTED,
    )


@blueprint.post("/admin/reread")
@access.admins
def act() -> ResponseReturnValue:
    from repo.services import rereading

    repo, actor, group = current.repo(), current.actor(), request.args.get("group", "")
    match request.form.get("action"):
        case "all":
            rereading.apply_all(repo, actor, group)
        case "chosen":
            _apply_chosen()
            after = request.args.get("after")
            return redirect(url_for(".index", group=group or None, after=after), 303)
        case _:
            rereading.start_check(repo, actor)
    return redirect(url_for(".index"), 303)


def _apply_chosen() -> None:
    from repo.services import rereading

    chosen: dict[str, list[str]] = {}
    for value in request.form.getlist("chosen"):
        work, _, group = value.partition(":")
        chosen.setdefault(work, []).append(group)
    if not chosen:
        flash(translate(message("Choose the changes to apply.")), "warning")
        return
    changed, left = rereading.apply_chosen(current.repo(), current.actor(), chosen)
    flash(translate(message("Records changed: %(count)s.", count=changed)))
    if left:
        reason = message(
            "Left as they were, as they have been edited since or would lose a required value: "
            "%(count)s.",
            count=left,
        )
        flash(translate(reason), "warning")
