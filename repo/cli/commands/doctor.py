import os

import click
import msgspec

from repo.cli.repository import open_repository
from repo.config import Config, ConfigError
from repo.domain.accounts import SYSTEM
from repo.services.monitoring import doctor
from repo.services.monitoring.doctor import Finding

_COLOURS = {"ok": "green", "failed": "red", "skipped": None}
_SECONDS = 300
_TOKEN_REMEDY = "Put an admin's API token in LUMBUNG_TOKEN; `lumbung user token EMAIL` makes one."
_LOG_REMEDY = (
    "Check the address. If the site is failing, its log has the cause (on App Engine: "
    "`gcloud app logs read`); a 503 means that it cannot reach its records."
)


class _Report(msgspec.Struct):
    findings: list[Finding]


@click.command("doctor")
@click.option(
    "--site",
    metavar="URL",
    help="Have the site at this address try itself, with an admin's API token in LUMBUNG_TOKEN.",
)
def command(site: str | None) -> None:
    """Try the stores, signing, queue, mail and OAI-PMH, and say how to mend what fails."""
    if site:
        address = _address(site)
        findings = _ask(address)
    else:
        repo = open_repository()
        address, findings = repo.config.base_url, doctor.examine(repo, SYSTEM)
    findings.append(doctor.examine_oai(address))
    for finding in findings:
        outcome = click.style(f"{finding.outcome:<8}", fg=_COLOURS[finding.outcome])
        click.echo(f"{outcome}{finding.name:<17}{finding.detail}")
        if finding.remedy:
            click.echo(f"{'':<25}{finding.remedy}")
    if any(finding.outcome == "failed" for finding in findings):
        raise click.exceptions.Exit(1)


def _address(written: str) -> str:
    try:
        return Config.from_environment({"LUMBUNG_BASE_URL": written}).base_url
    except ConfigError:
        raise click.UsageError("--site takes an address such as https://example.ac.id.") from None


def _ask(address: str) -> list[Finding]:
    import requests

    token = os.environ.get("LUMBUNG_TOKEN", "").strip()
    if not (token and token.isascii() and token.isprintable()):
        return [Finding("site", "failed", "There is no token.", _TOKEN_REMEDY)]
    try:
        reply = requests.post(
            f"{address}/api/v1/doctor",
            headers={"Authorization": f"Bearer {token}"},
            timeout=_SECONDS,
            allow_redirects=False,
        )
    except requests.RequestException as error:
        return [Finding("site", "failed", f"No answer ({type(error).__name__}).", _LOG_REMEDY)]
    try:
        return msgspec.json.decode(reply.content, type=_Report).findings
    except msgspec.DecodeError:
        remedy = _TOKEN_REMEDY if reply.status_code in (401, 403) else _LOG_REMEDY
        return [
            Finding("site", "failed", f"It answered {reply.status_code}, not a report.", remedy)
        ]
