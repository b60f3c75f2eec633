"""The endpoints that Cloud Tasks and App Engine cron call to run jobs."""

from flask import Blueprint, Response, request

from repo.domain.errors import NotFound
from repo.services.jobs.job_dispatch import CRON_PATH, TASK_PATH, Dispatcher
from repo.web import access, current

blueprint = Blueprint("job_calls", __name__)


@blueprint.post(TASK_PATH)
@access.programs
def task() -> Response:
    return _run_for("X-AppEngine-QueueName", current.repo().config.queue)


@blueprint.get(CRON_PATH)
@access.programs
def cron() -> Response:
    return _run_for("X-Appengine-Cron", "true")


def _run_for(header: str, value: str) -> Response:
    """Run jobs if the header matches. Only App Engine strips it from outside requests, so anywhere
    else it is not trusted.
    """
    repo = current.repo()
    if not repo.config.on_app_engine or request.headers.get(header) != value:
        raise NotFound
    return Response(f"Jobs run: {repo.shared(Dispatcher).run()}\n", mimetype="text/plain")
