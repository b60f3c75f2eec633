"""The help pages, and the link to them from the pages that they explain."""

from flask import Blueprint, render_template, request, url_for

from repo.domain import policy
from repo.domain.errors import NotFound
from repo.domain.messages import N_
from repo.web import access, current
from repo.web.help_pages import INDEX, render
from repo.web.hooks.language import language
from repo.web.menus import MenuItem

blueprint = Blueprint("help", __name__)
MENU = [MenuItem("footer", N_("Help"), "help.index", 5)]

# The page and English anchor that explain an endpoint, or every other endpoint of a blueprint.
TOPICS = {
    "activity": "administration#keep-it-safe",
    "admin": "administration",
    "backup": "administration#keep-it-safe",
    "campus_sign_in.edit": "accounts#microsoft-openid-connect-and-cas",
    "campus_sign_in.new": "accounts#microsoft-openid-connect-and-cas",
    "claims.journal_standing": "lecturers#the-standing-of-a-journal",
    "claims.waiting": "reviewing#lecturers-claims",
    "copy_requests.switch": "deposit-rules#requests-for-copies",
    "copy_requests.waiting": "reviewing#requests-for-copies",
    "deposit": "depositing",
    "deposit_rules": "deposit-rules",
    "dois": "dois",
    "duplicates": "duplicates",
    "erasure": "erasing",
    "explorer": "bulk-changes",
    "exports": "importing#export",
    "harvest": "harvesting",
    "imports": "importing",
    "integrity": "administration#keep-it-safe",
    "invitations": "accounts#invite-them",
    "lecturers.claims": "lecturers#claim-your-works",
    "lecturers.record": "lecturers#say-which-author-you-are",
    "letter_settings": "graduation#set-up-the-letter",
    "letters.mine": "students",
    "ocr": "administration#search-and-scans",
    "people_admin": "administration#people",
    "proposals": "dois#works-found-elsewhere",
    "proposals.mine": "lecturers#add-works-found-elsewhere",
    "quota": "administration#keep-within-the-quota",
    "readiness": "aggregators",
    "report": "statistics#the-report",
    "review": "reviewing",
    "search.results": "searching",
    "search_vocabulary": "administration#search-and-scans",
    "settings.edit": "administration#first-steps",
    "sign_in.settings": "accounts#ways-to-sign-in",
    "statistics": "statistics",
    "students": "graduation#clear-a-student",
    "students.sheet": "graduation#clear-many-from-a-sheet",
    "undoing": "bulk-changes#undo",
    "users": "accounts",
    "work_reports.accreditation_table": "lecturers#the-accreditation-table",
    "workspace.mine": "depositing#after-submitting",
    "workspace.publication": "depositing#after-submitting",
}
# A work's page is the review desk for a supervisor.
SUPERVISORS_TOPICS = TOPICS | {"workspace.publication": "reviewing#decide-on-a-work"}


@blueprint.get("/help")
@access.public
def index() -> str:
    return _show(INDEX, "help/index.html")


@blueprint.get("/help/<topic>")
@access.public
def page(topic: str) -> str:
    if topic == INDEX:
        raise NotFound
    return _show(topic, "help/page.html")


@blueprint.app_template_global()
def help_url() -> str | None:
    """The address of the help on the page that is being shown, if it has any."""
    topics = SUPERVISORS_TOPICS if policy.is_supervisor(current.actor()) else TOPICS
    target = topics.get(request.endpoint or "") or topics.get(request.blueprint or "")
    if target is None:
        return None
    topic, _, section = target.partition("#")
    return url_for("help.page", topic=topic, _anchor=section or None)


def _show(name: str, template: str) -> str:
    return render_template(template, page=render(name, language(), url_for("help.index")))
