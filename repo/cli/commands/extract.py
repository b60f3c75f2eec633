import json
from pathlib import Path

import click

from repo.documents.extraction import extract
from repo.documents.pdf_text import REMARKS
from repo.formats.record_json import write_metadata


@click.command("extract")
@click.argument("pdf", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def command(pdf: Path) -> None:
    """Print the record that the deposit form would propose for a PDF, as JSON.

    What could not be found is left out. For a scanned, encrypted, damaged or enormous PDF the
    record is empty, and a remark on standard error says why.
    """
    condition, metadata = extract(pdf)
    if condition in REMARKS:
        click.echo(REMARKS[condition], err=True)
    click.echo(json.dumps(write_metadata(metadata), ensure_ascii=False, indent=2).encode())
