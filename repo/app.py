"""The application factory."""

from flask import Flask

from repo import paths
from repo.config import Config
from repo.services.context import Repository
from repo.web import (
    addresses,
    caching,
    compression,
    errors,
    language,
    quick_templates,
    quota,
    rate_limits,
    routes,
    security,
    sessions,
    templating,
)


def create_app(repo: Repository | None = None) -> Flask:
    """The site over `repo`, by default the repository that the environment describes."""
    repo = repo or Repository(Config.from_environment())
    app = Flask("lumbung", template_folder=paths.TEMPLATES, static_folder=paths.STATIC)
    app.jinja_environment = quick_templates.FlatEnvironment
    app.extensions["repository"] = repo
    caching.install(app, repo)
    addresses.install(app, repo.config)
    compression.install(app, repo.config)
    language.install(app)
    sessions.install(app, repo)
    security.install(app)
    quota.install(app, repo)
    rate_limits.install(app, repo)
    templating.install(app)
    quick_templates.install(app)
    errors.install(app)
    routes.install(app)
    return app
