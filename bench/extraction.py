"""How well records are proposed from PDFs, against a folder's `labels.jsonl`.

python -m bench.extraction [FOLDER]
"""

import json
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import mean, median
from typing import Any

import click

from repo.config import Config
from repo.documents.extraction import extract
from repo.domain.accounts import SYSTEM
from repo.domain.identifiers import derived_id
from repo.domain.metadata import Metadata
from repo.domain.publication import Content
from repo.domain.text import fold
from repo.services import catalog, ingest
from repo.services.background import job_runner
from repo.services.citations import reading
from repo.services.context import Repository

Label = dict[str, Any]

DEFAULT_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "pdfs"
TARGETS = {"title": 0.9, "authors": 0.8, "abstract": 0.8, "references": 0.8}


def judge(found: Metadata, label: Label) -> dict[str, bool]:
    """Texts are compared without case, accents and punctuation. A blank label wants a blank."""

    def opens(text: str, words: str | None) -> bool:
        return fold(text).startswith(fold(words)) if words else not text

    other = found.other_abstracts[0].text if found.other_abstracts else ""
    count = label["reference_count"]
    verdicts = {
        "title": fold(found.title) == fold(label["title"]),
        "authors": [fold(agent.parsed.natural) for agent in found.creators]
        == [fold(name) for name in label["authors"]],
        "abstract": opens(found.abstract, label["abstract_first_12_words"]),
        "second abstract": opens(other, label["abstract_other_language_first_12_words"]),
        "keywords": list(map(fold, found.keywords)) == list(map(fold, label["keywords"] or [])),
        "year": found.year == str(label["year"] or ""),
        "language": found.language == label["language"],
    }
    if count is not None:
        verdicts["references"] = abs(len(found.references) - count) <= 0.1 * count
    return verdicts


def links_among(records: dict[str, Metadata]) -> set[tuple[str, str]]:
    """Publish the proposals as they are, and see which of them cite each other."""
    names = {derived_id(name): name for name, metadata in records.items() if metadata.title}
    items = [ingest.Incoming(key, Content(records[name], [])) for key, name in names.items()]
    with tempfile.TemporaryDirectory() as folder:
        repo = Repository(Config.from_environment({"LUMBUNG_DATA": folder}))
        catalog.write(repo, lambda change: ingest.store(change, SYSTEM, items, approve=True))
        job_runner.run_until_idle(repo)
        nodes = reading.of_works(repo, list(names))
        repo.close()
    return {(names[node.id], names[cited]) for node in nodes for cited in node.cites}


@click.command()
@click.argument("folder", default=DEFAULT_FOLDER, type=click.Path(exists=True, path_type=Path))
def main(folder: Path) -> None:
    lines = (folder / "labels.jsonl").read_text("utf-8").splitlines()
    labels = {label["file"]: label for label in map(json.loads, lines)}
    records, seconds, verdicts = {}, [], defaultdict(dict)
    for name, label in labels.items():
        started = time.perf_counter()
        records[name] = extract(folder / name).metadata
        seconds.append(time.perf_counter() - started)
        for field, right in judge(records[name], label).items():
            verdicts[field][name] = right
    for field, files in verdicts.items():
        target = f"(target {TARGETS[field]:.0%})" if field in TARGETS else ""
        missed = " ".join(name for name, right in files.items() if not right)
        click.echo(f"{field:16}{sum(files.values())}/{len(files)} {target:13} {missed}".rstrip())
    wanted = {(name, cited) for name, label in labels.items() for cited in label["cites_in_set"]}
    links = links_among(records)
    click.echo(f"{'links':16}{len(links & wanted)}/{len(wanted)}, false: {len(links - wanted)}")
    click.echo(f"{'seconds a file':16}median {median(seconds):.2f}, longest {max(seconds):.2f}")
    if links != wanted or any(mean(verdicts[f].values()) < t for f, t in TARGETS.items()):
        raise click.ClickException("A target was missed.")


if __name__ == "__main__":
    main()
