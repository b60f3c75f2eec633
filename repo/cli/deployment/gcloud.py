"""Runs gcloud commands for one project, with retries, or only prints them in a dry run."""

import json
import re
import shlex
import shutil
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

# New accounts, roles and APIs can take seven minutes to propagate.
SETTLING_SECONDS = (10, 20, 30, 60, 120, 180)
# Errors that can mean that a new resource has not propagated yet, so a retry may work.
_UNSETTLED = re.compile(
    r"not been used|not enabled|disabled|denied|not have|not exist|not.found|precondition"
    r"|unavailable|internal|concurrent|try again|retry|in progress",
    re.IGNORECASE,
)


class Gcloud:
    """Takes each command as one string that is split on spaces, so no value may contain one."""

    def __init__(self, project: str, *, dry_run: bool) -> None:
        self.project = project
        self.dry_run = dry_run
        self._program = shutil.which("gcloud") or ""
        if not self._program and not dry_run:
            raise click.ClickException(
                "The gcloud command is not installed. Get it from "
                "https://cloud.google.com/sdk/docs/install, then run `gcloud auth login`."
            )

    def read(self, command: str, remedy: str = "", *, patient: bool = False) -> Any:
        """Run a read-only command and return its parsed JSON. A dry run returns None."""
        if self.dry_run:
            return None
        pauses = list(SETTLING_SECONDS if patient else ())
        while (asked := self._ask(command)).returncode:
            if not _waited(pauses, asked.stderr):
                raise click.ClickException(
                    f"{self._shown(command)} failed:\n{asked.stderr.strip()}\n{remedy}".strip()
                )
        return json.loads(asked.stdout.strip() or "null")

    def exists(self, describe: str) -> bool:
        return not self.dry_run and self._ask(describe).returncode == 0

    def ensure(self, describe: str, create: str) -> Any:
        """Return a resource's description, or create it, wait until it exists and return None.

        If `describe` failed although the resource exists, `create` fails too and reports the cause.
        """
        if self.dry_run:
            click.echo(f"  {self._shown(create)}  # if missing")
            return None
        pauses = list(SETTLING_SECONDS)
        while (asked := self._ask(describe)).returncode:
            click.echo(f"  {self._shown(create)}")
            error = self._change(create, "", None)
            if error is None:
                self.read(describe, patient=True)
                return None
            if not _waited(pauses, error):
                raise _step_failed()
        click.echo("  already there")
        return json.loads(asked.stdout.strip() or "null")

    def run(
        self,
        command: str,
        *,
        secret: str = "",
        folder: Path | None = None,
        patient: bool = False,
        mend: Callable[[str], None] = lambda error: None,
    ) -> None:
        """Run a command that changes something. `secret` goes to stdin, so `ps` cannot show it.

        `patient` turns on retries, for an idempotent command that depends on a new resource. `mend`
        is called with the error output of each failed attempt.
        """
        click.echo(f"  {self._shown(command)}")
        pauses = list(SETTLING_SECONDS if patient else ())
        while not self.dry_run and (error := self._change(command, secret, folder)) is not None:
            mend(error)
            if not _waited(pauses, error):
                raise _step_failed()

    def grant(self, group: str, resource: str, account: str, role: str) -> None:
        self.run(
            f"{group} add-iam-policy-binding {resource} --member=serviceAccount:{account} "
            f"--role=roles/{role} --condition=None",
            patient=True,
        )

    def _change(self, command: str, secret: str, folder: Path | None) -> str | None:
        """Run a command, streaming its stderr to the user. Return that output if it failed."""
        said = []
        with subprocess.Popen(
            [self._program, *self._words(command)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            cwd=folder,
            encoding="utf-8",
            errors="replace",
        ) as process:
            assert process.stdin and process.stderr
            with suppress(BrokenPipeError), process.stdin:
                process.stdin.write(secret)
            for line in process.stderr:
                click.echo(line, err=True, nl=False)
                said.append(line)
        return "".join(said) if process.returncode else None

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


def _waited(pauses: list[int], error: str) -> bool:
    """Sleep before a retry. Return False if no retry is left or the error is not transient."""
    if not (pauses and _UNSETTLED.search(error)):
        return False
    click.echo(f"  Google may not have caught up yet; trying again in {pauses[0]} s.")
    time.sleep(pauses.pop(0))
    return True


def _step_failed() -> click.ClickException:
    return click.ClickException(
        "That step failed; gcloud gives the reason above. Mend it and run the same "
        "`lumbung deploy` again: what is done stays done."
    )
