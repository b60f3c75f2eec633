"""On App Engine, starts jobs through Cloud Tasks, and retries a failed call on a later request."""

from flask import Flask

from repo.services.context import Repository
from repo.services.jobs.job_dispatch import Dispatcher


def install(app: Flask, repo: Repository) -> None:
    if repo.config.on_app_engine:
        repo.wake_jobs = repo.shared(Dispatcher).wake
        app.before_request(repo.shared(Dispatcher).make_up)
