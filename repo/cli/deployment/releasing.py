"""Releases an App Engine version: builds it, checks its health, then routes traffic to it."""

import re
import secrets
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from repo.cli.deployment.gcloud import Gcloud

# A new account's roles can take several minutes to reach a running instance.
HEALTH_SECONDS = 480
POLL_SECONDS = 5.0
_ACCOUNT = re.compile(r"[\w.-]+@[\w.-]+\.gserviceaccount\.com")
_BUILD_REFUSED = re.compile(
    r"access to the bucket|storage\.(?:objects|buckets)\.|artifactregistry\.|logging\.logEntries"
)


class Builders:
    """Grants build roles to the service account that Cloud Build runs as.

    Which account that is depends on the age of the project and of its organisation.
    """

    def __init__(self, gcloud: Gcloud, number: str, default_account: str, bucket: str) -> None:
        self._gcloud, self._bucket = gcloud, bucket
        self._default = default_account
        self._compute = f"{number}-compute@developer.gserviceaccount.com"
        self._googles = (
            self._compute,
            f"{number}@cloudbuild.gserviceaccount.com",
            f"{gcloud.project}@appspot.gserviceaccount.com",
        )
        self._granted: set[str] = set()

    def grant(self, account: str = "") -> None:
        account = account or self._default
        self._gcloud.grant("projects", self._gcloud.project, account, "cloudbuild.builds.builder")
        self._gcloud.grant("storage buckets", f"gs://{self._bucket}", account, "storage.admin")
        self._granted.add(account)

    def mend(self, error: str) -> None:
        """Grant build roles to the account named in a permission error, if it is the project's."""
        if not _BUILD_REFUSED.search(error):
            return
        # gcloud's summary before the error names the account that the site will run as.
        named = set(_ACCOUNT.findall(error[error.find("ERROR") :]))
        if not named and self._gcloud.exists(f"iam service-accounts describe {self._compute}"):
            named = {self._compute}
        ours = f"@{self._gcloud.project}.iam.gserviceaccount.com"
        for account in sorted(named - self._granted):
            if account in self._googles or account.endswith(ours):
                click.echo(f"  The build may run as {account}, which lacks the rights for it.")
                self.grant(account)


class Release:
    def __init__(self, gcloud: Gcloud) -> None:
        self._gcloud = gcloud
        self._version = f"{datetime.now(UTC):%Y%m%dt%H%M%S}-{secrets.token_hex(2)}"

    def upload(self, folder: Path, account: str, builders: Builders) -> None:
        self._gcloud.run(
            f"app deploy app.yaml --service-account={account} --version={self._version} "
            "--no-promote",
            folder=folder,
            patient=True,
            mend=builders.mend,
        )

    def require_health(self) -> None:
        version = self._describe(self._version)
        if self._gcloud.dry_run:
            click.echo("  GET /healthz at the new version's own address, until it answers")
            return
        address = f"{version.get('versionUrl', '')}/healthz"
        click.echo(f"  Waiting up to {HEALTH_SECONDS // 60} minutes for {address}")
        deadline = time.monotonic() + HEALTH_SECONDS
        while fault := _health_fault(address):
            if time.monotonic() > deadline:
                raise self._give_up(fault)
            time.sleep(POLL_SECONDS)

    def promote(self) -> None:
        self._gcloud.run(
            f"app services set-traffic default --splits={self._version}=1", patient=True
        )

    def remove_earlier(self) -> None:
        """Delete earlier versions, whose own URLs would serve the same data under old rules."""
        if self._gcloud.dry_run:
            click.echo("  gcloud app versions delete, for each earlier version of Lumbung")
        earlier = [
            each
            for each in self._versions("")
            if each != self._version
            and "LUMBUNG_BACKEND" in self._describe(each).get("envVariables", {})
        ]
        if earlier:
            self._delete(*earlier)

    def _give_up(self, fault: str) -> click.ClickException:
        # A project's first version is given the traffic in any case, and cannot be deleted.
        outcome = "It is the only version, so it stays."
        if self._version not in self._versions("--hide-no-traffic"):
            self._delete(self._version)
            outcome = "It was removed, and the site runs as before."
        return click.ClickException(
            f"The new version's /healthz {fault}. {outcome} Read its log with `gcloud app logs "
            f"read --version={self._version} --project={self._gcloud.project}`. If a firewall "
            "keeps this machine out, add --skip-health-check."
        )

    def _versions(self, options: str) -> list[str]:
        listed = self._gcloud.read(f"app versions list {options}") or []
        return [each["id"] for each in listed if each["service"] == "default"]

    def _describe(self, version: str) -> dict[str, Any]:
        return self._gcloud.read(f"app versions describe {version} --service=default") or {}

    def _delete(self, *versions: str) -> None:
        self._gcloud.run(f"app versions delete {' '.join(versions)} --service=default")


def _health_fault(address: str) -> str:
    import requests

    try:
        reply = requests.get(address, timeout=60, allow_redirects=False)
    except requests.RequestException as error:
        return f"could not be reached ({type(error).__name__})"
    return "" if reply.status_code == 200 else f"answered {reply.status_code}"
