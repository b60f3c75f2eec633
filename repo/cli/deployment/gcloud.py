"""Running gcloud for one project, or only showing what would be run."""

import json
import shlex
import shutil
import subprocess
import time
from pathlib import Path
from typing import Any

import click

# New accounts, roles and APIs take a while to be known everywhere.
SETTLING_SECONDS = (15, 45)


class Gcloud:
    """Commands are written as one string of words; no value that they hold has a space."""

    def __init__(self, project: str, *, dry_run: bool) -> None:
        self.project = project
        self.dry_run = dry_run
        self._program = shutil.which("gcloud") or ""
        if not self._program and not dry_run:
            raise click.ClickException(
                "The gcloud command is not installed. Get it from "
                "https://cloud.google.com/sdk/docs/install, then run `gcloud auth login`."
            )

    def read(self, command: str, remedy: str = "") -> Any:
        """What the command reports. A dry run asks nothing and gets None."""
        if self.dry_run:
            return None
        asked = self._ask(command)
        if asked.returncode:
            raise click.ClickException(
                f"{self._shown(command)} failed:\n{asked.stderr.strip()}\n{remedy}".strip()
            )
        return json.loads(asked.stdout.strip() or "null")

    def ensure(self, describe: str, create: str) -> Any:
        """Create a thing unless it can be described, and return its description.

        Where describing failed for another reason than absence, creating fails too, and says why.
        """
        if self.dry_run:
            click.echo(f"  {self._shown(create)}  # if missing")
            return None
        asked = self._ask(describe)
        if asked.returncode == 0:
            click.echo("  already there")
            return json.loads(asked.stdout.strip() or "null")
        self.run(create)
        return None

    def run(
        self, command: str, *, secret: str = "", folder: Path | None = None, patient: bool = False
    ) -> None:
        """Change something. `secret` goes to standard input, where no list of processes shows it.

        `patient` is for a command that is safe to repeat and rests on something just created.
        """
        click.echo(f"  {self._shown(command)}")
        pauses = list(SETTLING_SECONDS if patient else ())
        while not self.dry_run:
            # gcloud reports progress and errors on standard error, which the user sees.
            done = subprocess.run(
                [self._program, *self._words(command)],
                input=secret.encode(),
                stdout=subprocess.DEVNULL,
                cwd=folder,
            )
            if done.returncode == 0:
                return
            if not pauses:
                raise click.ClickException(
                    "That step failed; gcloud gives the reason above. Mend it and run the same "
                    "`lumbung deploy` again: what is done stays done."
                )
            click.echo(f"  Google may not have caught up yet; trying again in {pauses[0]} s.")
            time.sleep(pauses.pop(0))

    def _ask(self, command: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [self._program, *self._words(command), "--format=json"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )

    def _words(self, command: str) -> list[str]:
        return [*command.split(), f"--project={self.project}", "--quiet"]

    def _shown(self, command: str) -> str:
        return shlex.join(["gcloud", *self._words(command)])
