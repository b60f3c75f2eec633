"""The application factory."""

from flask import Flask

from repo import paths
from repo.config import Config
from repo.services.context import Repository
from repo.web import multipart, quick_templates, routes
from repo.web.hooks import order


def create_app(repo: Repository | None = None) -> Flask:
    """Create the Flask app for `repo`, by default the one configured in the environment."""
    repo = repo or Repository(Config.from_environment())
    app = Flask("lumbung", template_folder=paths.TEMPLATES, static_folder=paths.STATIC)
    app.jinja_environment = quick_templates.FlatEnvironment
    app.request_class = multipart.Request
    app.extensions["repository"] = repo
    order.install(app, repo)
    quick_templates.install(app)
    routes.install(app)
    return app
