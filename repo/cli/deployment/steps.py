"""The deployment steps, from an empty Google Cloud project to a running site. All idempotent."""

import hashlib
import secrets
import tempfile
from dataclasses import dataclass
from pathlib import Path

import click

from repo.cli.deployment.gcloud import Gcloud
from repo.cli.deployment.releasing import Builders, Release
from repo.cli.deployment.staging import PYTHON, add_bytecode, stage
from repo.config import Config

_APIS = (
    "appengine artifactregistry cloudbuild cloudscheduler cloudtasks datastore firestore iam "
    "iamcredentials secretmanager storage"
)
_ACCOUNT = "lumbung"
_SECRET = "lumbung-signing-key"
# Queueing a task for App Engine also needs the right to look the application up.
_PROJECT_ROLES = ("datastore.user", "cloudtasks.enqueuer", "appengine.appViewer")
# One run takes every due job. The extra slots let mail be sent while a long job runs.
_RUNS_AT_ONCE = 3
_QUEUE_LIMITS = (
    f"--max-concurrent-dispatches={_RUNS_AT_ONCE} --max-dispatches-per-second=5 "
    "--max-attempts=10 --min-backoff=10s --max-backoff=600s"
)
# A backup must not outlive its files. A file is kept for a week after its last record is gone, and
# for another week by the bucket's soft delete.
_BACKUP_RETENTION = "14d"
# App Engine's own names for its two oldest regions, and those that other services use.
_FULL_REGION = {"us-central": "us-central1", "europe-west": "europe-west1"}


@dataclass(frozen=True)
class Choices:
    """The options of a deployment. An empty one keeps its deployed value, or gets its default."""

    region: str
    bucket: str
    instance_class: str
    settings: dict[str, str]
    health_check: bool = True


class Deployment:
    def __init__(self, gcloud: Gcloud, choices: Choices) -> None:
        self._gcloud = gcloud
        self._choices = choices
        self._project = gcloud.project
        self._account = f"{_ACCOUNT}@{gcloud.project}.iam.gserviceaccount.com"
        self._region = choices.region or Config.region
        self._instance_class = choices.instance_class
        self._settings: dict[str, str] = {}
        self._address = "https://<the application's address>"
        self._number = "<the project's number>"
        self._default_account = f"{gcloud.project}@appspot.gserviceaccount.com"
        self._code_bucket = f"staging.{gcloud.project}.appspot.com"
        self._release = Release(gcloud)
        self._setup_token = secrets.token_urlsafe(24)

    def run(self) -> None:
        steps = [
            ("Checking your account, the project and its billing", self._check_prerequisites),
            ("Enabling APIs", self._enable_apis),
            ("App Engine application", self._create_application),
            ("Database", self._create_database),
            ("Bucket", self._create_bucket),
            ("Service account and roles", self._grant_roles),
            ("Task queue", self._create_queue),
            ("Signing key", self._create_secret),
            ("Daily backup", self._schedule_backups),
            ("Indexes, application and cron", self._upload),
            ("Removing earlier versions", self._release.remove_earlier),
        ]
        for number, (title, step) in enumerate(steps, 1):
            click.secho(f"[{number}/{len(steps)}] {title}", bold=True)
            step()
        self._report()

    def _check_prerequisites(self) -> None:
        gcloud, project = self._gcloud, self._project
        if gcloud.read("auth list --filter=status:ACTIVE") == []:
            raise click.ClickException("gcloud has no account. Run `gcloud auth login` first.")
        described = gcloud.read(
            f"projects describe {project}",
            f"Check the id, or create the project with `gcloud projects create {project}`.",
        )
        self._number = (described or {}).get("projectNumber", self._number)
        gcloud.run("services enable cloudbilling.googleapis.com")
        billing = gcloud.read(f"billing projects describe {project}", patient=True)
        if not (gcloud.dry_run or billing.get("billingEnabled")):
            raise click.ClickException(
                "App Engine needs a billing account, even within the free quota. Link one at "
                f"https://console.cloud.google.com/billing/linkedaccount?project={project}"
            )

    def _enable_apis(self) -> None:
        names = " ".join(f"{name}.googleapis.com" for name in _APIS.split())
        self._gcloud.run(f"services enable {names}")

    def _create_application(self) -> None:
        gcloud = self._gcloud
        found = gcloud.ensure("app describe", f"app create --region={self._region}")
        if application := found or gcloud.read("app describe"):
            self._region = application["locationId"]
            self._address = f"https://{application['defaultHostname']}"
            self._default_account = application.get("serviceAccount", self._default_account)
            self._code_bucket = application.get("codeBucket", self._code_bucket)
        if self._choices.region not in ("", self._region):
            raise click.ClickException(
                f"This project's application is in {self._region}, and that can never change. "
                "Leave out --region, or use a new project."
            )
        self._region = _FULL_REGION.get(self._region, self._region)
        defaults = {
            "LUMBUNG_BASE_URL": self._address,
            "LUMBUNG_BUCKET": f"{self._project}.appspot.com",
            "LUMBUNG_QUEUE": Config.queue,
        }
        earlier = self._adopt_serving_version()
        self._settings = defaults | earlier | self._choices.settings
        self._settings["LUMBUNG_REGION"] = self._region
        if bucket := self._choices.bucket:
            if earlier and bucket != self._settings["LUMBUNG_BUCKET"]:
                raise click.ClickException(
                    f"The site's files are in {self._settings['LUMBUNG_BUCKET']}. Copy them "
                    f"first; then deploy with --set LUMBUNG_BUCKET={bucket} to confirm the move."
                )
            self._settings["LUMBUNG_BUCKET"] = bucket

    def _adopt_serving_version(self) -> dict[str, str]:
        """Return the serving version's settings, so that an upgrade keeps its public URLs."""
        versions = self._gcloud.read("app versions list --hide-no-traffic") or []
        serving = [each["id"] for each in versions if each["service"] == "default"]
        if not serving:
            return {}
        version = self._gcloud.read(f"app versions describe {serving[-1]} --service=default")
        settings: dict[str, str] = version.get("envVariables", {})
        if "LUMBUNG_BACKEND" not in settings:
            raise click.ClickException(
                "This project serves another application, which deploying would replace. "
                "Give Lumbung a project of its own."
            )
        self._instance_class = self._instance_class or version.get("instanceClass", "")
        return settings

    def _create_database(self) -> None:
        database = self._gcloud.ensure(
            "firestore databases describe",
            f"firestore databases create --location={self._region} --type=datastore-mode",
        )
        if database and database["type"] != "DATASTORE_MODE":
            raise click.ClickException(
                "This project's database is not in Datastore mode. If it is empty, run `gcloud "
                f"firestore databases update --type=datastore-mode --project={self._project}`; "
                "otherwise use a new project."
            )

    def _create_bucket(self) -> None:
        bucket = f"gs://{self._settings['LUMBUNG_BUCKET']}"
        self._gcloud.ensure(
            f"storage buckets describe {bucket}",
            f"storage buckets create {bucket} --location={self._region} "
            "--uniform-bucket-level-access",
        )
        self._gcloud.run(f"storage buckets update {bucket} --public-access-prevention")

    def _grant_roles(self) -> None:
        project, account = self._project, self._account
        self._gcloud.ensure(
            f"iam service-accounts describe {account}",
            f"iam service-accounts create {_ACCOUNT} --display-name=Lumbung",
        )
        for role in _PROJECT_ROLES:
            self._gcloud.grant("projects", project, account, role)
        bucket = f"gs://{self._settings['LUMBUNG_BUCKET']}"
        self._gcloud.grant("storage buckets", bucket, account, "storage.objectAdmin")
        # This lets the account sign download URLs without having a private key.
        self._gcloud.grant(
            "iam service-accounts", account, account, "iam.serviceAccountTokenCreator"
        )

    def _create_queue(self) -> None:
        queue = f"{self._settings['LUMBUNG_QUEUE']} --location={self._region}"
        found = self._gcloud.ensure(
            f"tasks queues describe {queue}", f"tasks queues create {queue} {_QUEUE_LIMITS}"
        )
        if found and found.get("rateLimits", {}).get("maxConcurrentDispatches") == 1:
            self._gcloud.run(
                f"tasks queues update {queue} --max-concurrent-dispatches={_RUNS_AT_ONCE}"
            )

    def _schedule_backups(self) -> None:
        schedules, database = "firestore backups schedules", "--database=(default)"
        if self._gcloud.read(f"{schedules} list {database}", patient=True):
            click.echo("  already there")
            return
        self._gcloud.run(
            f"{schedules} create {database} --recurrence=daily --retention={_BACKUP_RETENTION}"
        )

    def _create_secret(self) -> None:
        gcloud = self._gcloud
        gcloud.ensure(
            f"secrets describe {_SECRET}",
            f"secrets create {_SECRET} --replication-policy=user-managed "
            f"--locations={self._region}",
        )
        if not gcloud.read(f"secrets versions list {_SECRET} --limit=1"):
            key = secrets.token_urlsafe(48)
            gcloud.run(f"secrets versions add {_SECRET} --data-file=-", secret=key)
        self._gcloud.grant("secrets", _SECRET, self._account, "secretmanager.secretAccessor")
        first = f"projects/{self._project}/secrets/{_SECRET}/versions/1"
        self._settings.setdefault("LUMBUNG_SECRET_VERSION", first)

    def _upload(self) -> None:
        # Only the hash is deployed, since anyone who can view the project can read the settings.
        setup_hash = hashlib.sha256(self._setup_token.encode()).hexdigest()
        with tempfile.TemporaryDirectory(prefix="lumbung-deploy-") as name:
            folder = Path(name)
            stage(folder, self._settings | {"LUMBUNG_SETUP_HASH": setup_hash}, self._instance_class)
            if not add_bytecode(folder):
                click.echo(f"  With {PYTHON} on this machine, the site would start faster.")
            builders = Builders(
                self._gcloud, self._number, self._default_account, self._code_bucket
            )
            builders.grant()
            self._gcloud.run("app deploy index.yaml", folder=folder, patient=True)
            self._release.upload(folder, self._account, builders)
            if self._choices.health_check:
                self._release.require_health()
            self._release.promote()
            self._gcloud.run("app deploy cron.yaml", folder=folder, patient=True)

    def _report(self) -> None:
        if self._gcloud.dry_run:
            click.echo("\nThis was a dry run: nothing was asked of Google, and nothing changed.")
            return
        click.echo(
            f"\nLumbung is at {self._settings['LUMBUNG_BASE_URL']}\n\n"
            "If it has no admin yet, create the first with this link, which works once:\n"
            f"  {self._address}/setup/{self._setup_token}\n\n"
            "To use other `lumbung` commands on it from this machine, run\n"
            "`gcloud auth application-default login` and set:"
        )
        settings = self._settings | {"LUMBUNG_BACKEND": "google", "LUMBUNG_PROJECT": self._project}
        for name, value in sorted(settings.items()):
            if name.startswith("LUMBUNG_") and name not in (
                "LUMBUNG_SETUP_HASH",
                "LUMBUNG_SECRET_KEY",
            ):
                click.echo(f"  {name}={value}")
