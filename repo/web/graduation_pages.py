"""Renders a student's clearance page and sends a letter's PDF, for student and staff routes."""

import io

from flask import Response, render_template, request, send_file

from repo.domain import policy
from repo.domain.accounts.students import nim_key
from repo.domain.graduation import Letter
from repo.domain.site import LANGUAGES
from repo.services.graduation import letters, printing, settings, student_status
from repo.web import current


def render_standing(user_id: str, values: dict[str, str], errors: dict[str, str]) -> str:
    repo, actor = current.repo(), current.actor()
    seen = student_status.load(repo, actor, user_id)
    return render_template(
        "graduation/standing.html",
        seen=seen,
        letters=letters.history(repo, actor, seen),
        issues_letters=settings.read(repo.store).enabled,
        may_clear=bool(seen.student.nim) and policy.may_clear(actor, user_id, seen.programme_path),
        units=repo.units(),
        values=values,
        errors=errors,
        STATE_LABELS=student_status.STATE_LABELS,
    )


def send_pdf(letter: Letter) -> Response:
    """Send the PDF in the site's language, as offices expect, unless `?in=` names the other."""
    repo = current.repo()
    language = next((c for c in LANGUAGES if c == request.args.get("in")), repo.site().language)
    made = io.BytesIO(printing.pdf(repo, letter, language, current.base_url()))
    response = send_file(made, "application/pdf", True, f"{nim_key(letter.nim)}-{language}.pdf")
    response.headers["Cache-Control"] = "private, no-store"
    return response
