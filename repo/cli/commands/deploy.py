import re
from collections.abc import Callable

import click

from repo.cli.deployment.gcloud import Gcloud
from repo.cli.deployment.staging import OCR_SETTING
from repo.cli.deployment.steps import Choices, Deployment
from repo.config import Config

_BUCKET = r"[a-z0-9][a-z0-9._-]{1,220}[a-z0-9]"
_NAMES = {"LUMBUNG_BUCKET": _BUCKET, "LUMBUNG_QUEUE": r"[a-z0-9][a-z0-9-]{0,99}"}
_SETTING = re.compile(r"(LUMBUNG_[A-Z_]+)=(\S*)")
_FIXED = {
    "LUMBUNG_BACKEND": "it is always google on App Engine",
    "LUMBUNG_PROJECT": "use --project",
    "LUMBUNG_REGION": "use --region",
    "LUMBUNG_SECRET_KEY": "settings are plain text, so the key is kept in Secret Manager",
}


def _like(pattern: str, example: str) -> Callable[[click.Context, click.Parameter, str], str]:
    def check(_context: click.Context, parameter: click.Parameter, value: str) -> str:
        if (value or parameter.required) and not re.fullmatch(pattern, value):
            raise click.BadParameter(f"{value!r} is not {example}.")
        return value

    return check


@click.command("deploy")
@click.option(
    "--project",
    required=True,
    metavar="ID",
    callback=_like(r"[a-z][a-z0-9-]*[a-z0-9]", "a project id, such as repositori-kampus"),
    help="The id of a Google Cloud project that has billing.",
)
@click.option(
    "--region",
    default="",
    callback=_like(r"[a-z]+-[a-z]+[0-9]*", f"a region, such as {Config.region}"),
    help=f"Fixed by the first deployment. Default: {Config.region} (Jakarta).",
)
@click.option("--base-url", default="", help="The public address. Default: the one on appspot.com.")
@click.option(
    "--bucket",
    default="",
    callback=_like(_BUCKET, "a bucket's name, such as repositori-kampus-files"),
    help="Where files are kept. Default: ID.appspot.com, which has a free quota.",
)
@click.option(
    "--instance-class",
    type=click.Choice(["F1", "F2", "F4", "F4_1G"]),
    help="Default: F1, for up to 20,000 records. F2 holds 100,000.",
)
@click.option("--set", "written", multiple=True, metavar="NAME=VALUE", help="A LUMBUNG_* setting.")
@click.option("--dry-run", is_flag=True, help="Print the steps, and run none.")
@click.option(
    "--skip-health-check",
    is_flag=True,
    help="Give the new version the traffic untried, where a firewall keeps this machine out.",
)
@click.option(
    "--ocr/--no-ocr", default=None, help="Install Tesseract, to search scans. Default: no."
)
def command(
    project: str,
    region: str,
    base_url: str,
    bucket: str,
    instance_class: str | None,
    written: tuple[str, ...],
    dry_run: bool,
    skip_health_check: bool = False,
    ocr: bool | None = None,
) -> None:
    """Install or upgrade the site on Google App Engine.

    Safe to repeat. Options that are left out stay as they were last deployed.
    """
    settings = dict(map(_setting, written)) | ({"LUMBUNG_BASE_URL": base_url} if base_url else {})
    if ocr is not None:
        settings[OCR_SETTING] = "on" if ocr else "off"
    # Fail here, rather than in an application that cannot start.
    checked = Config.from_environment(settings)
    if "LUMBUNG_BASE_URL" in settings:
        if not checked.base_url.startswith("https://") or checked.base_url.count("/") > 2:
            raise click.UsageError(
                "On App Engine the base URL is https:// and a host, with no path."
            )
        settings["LUMBUNG_BASE_URL"] = checked.base_url
    choices = Choices(region, bucket, instance_class or "", settings, not skip_health_check)
    Deployment(Gcloud(project, dry_run=dry_run), choices).run()


def _setting(written: str) -> tuple[str, str]:
    found = _SETTING.fullmatch(written)
    if found is None:
        raise click.UsageError("--set takes a LUMBUNG_* setting as NAME=VALUE, with no space.")
    name, value = found.groups()
    if name in _FIXED:
        raise click.UsageError(f"{name} cannot be set: {_FIXED[name]}.")
    if name in _NAMES and not re.fullmatch(_NAMES[name], value):
        raise click.UsageError(f"{name} takes lower-case letters, digits and hyphens.")
    return name, value
