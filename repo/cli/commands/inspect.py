import json
from pathlib import Path
from typing import Any

import click

from repo.cli.repository import open_repository
from repo.domain.accounts import SYSTEM
from repo.domain.catalog.dublin_core import Element
from repo.services.files import verification


@click.command("inspect")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(file: Path, as_json: bool) -> None:
    """Show a file's embedded Dublin Core, and whether this repository issued the file.

    The verdict is "issued" (these exact bytes), "altered" (our stamp in other bytes) or "unknown".
    """
    with file.open("rb") as source:
        finding = verification.inspect(open_repository(), SYSTEM, source)
    report = {
        "verdict": finding.verdict.value,
        "explanation": f"{verification.VERDICTS[finding.verdict]} {finding.remark}".strip(),
        "sha256": finding.sha256,
        "work": finding.work and finding.work.id,
        "since": finding.issued and finding.issued.isoformat(timespec="seconds"),
        "embedded": _by_name(finding.embedded.elements),
        "trailer": _by_name(finding.embedded.trailer),
    }
    text = json.dumps(report, ensure_ascii=False, indent=2) if as_json else _as_text(report)
    click.echo(text.encode())


def _by_name(elements: list[Element]) -> dict[str, list[str]]:
    grouped: dict[str, list[str]] = {}
    for name, text, _ in elements:
        grouped.setdefault(name, []).append(text)
    return grouped


def _as_text(report: dict[str, Any]) -> str:
    lines = [f"{key:13}{value}" for key, value in report.items() if isinstance(value, str)]
    for key, heading in [("embedded", "Embedded metadata"), ("trailer", "PERPUS trailer")]:
        lines += ["", heading] if report[key] else []
        for name, texts in report[key].items():
            lines += [f"  {name:13}{' '.join(text.split())}" for text in texts]
    if not (report["embedded"] or report["trailer"]):
        lines += ["", "No embedded metadata was found."]
    return "\n".join(lines)
