"""App Engine's entry point."""

from repo.app import create_app
from repo.web import logs

logs.send_to_cloud_logging()
app = create_app()
