"""How well records are proposed from PDFs and Word files, against a folder's `labels.jsonl`.

python -m bench.extraction [FOLDER]

A label has `file`, and `other_files` for a work in several. A field that it leaves out is not
judged. In a name or a venue, `~` parts the forms that the work itself prints.
"""

import json
import tempfile
import time
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import click

from repo.config import Config
from repo.documents.extraction import extract_work, opener_of
from repo.domain.accounts import SYSTEM
from repo.domain.identifiers import derived_id
from repo.domain.text import fold
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Content
from repo.services import catalog
from repo.services.citations import reading
from repo.services.context import Repository
from repo.services.jobs import job_runner
from repo.services.works import ingest

Label = dict[str, Any]

DEFAULT_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "pdfs"
TARGETS = {
    "title": 0.92,
    "abstract": 0.92,
    "authors": 0.95,
    "supervisors": 0.75,
    "venue": 0.65,
    "references": 0.8,
}
MOST_WRONG = 0.05
RIGHT, WRONG, MISSED, ABSENT = "right", "wrong", "missed", "absent"


def verdict(proposed: object, wanted: object, agrees: bool) -> str:
    """A blank for something that the work does not have is `ABSENT`, and earns nothing."""
    if not proposed:
        return MISSED if wanted else ABSENT
    return RIGHT if wanted and agrees else WRONG


def same(text: str, forms: str | None) -> bool:
    """Texts are compared without case, accents, punctuation and spaces."""
    squeezed = (fold(form).replace(" ", "") for form in (forms or "").split("~"))
    return bool(text) and fold(text).replace(" ", "") in squeezed


def judge_people(found: Metadata, role: str, wanted: list[str]) -> str:
    """Some of the right people, and nobody else, is a miss."""
    names = [agent.parsed.natural for agent in found.contributors if agent.role == role]
    if all(any(same(name, each) for each in wanted) for name in names) and len(names) < len(wanted):
        return MISSED
    return verdict(names, wanted, all(any(same(n, each) for each in wanted) for n in names))


def judge(found: Metadata, label: Label) -> dict[str, str]:
    def opens(text: str, words: str | None) -> str:
        return verdict(text, words, fold(text).startswith(fold(words or "")))

    def equal(proposed: list[str], wanted: list[str]) -> str:
        agrees = len(proposed) == len(wanted) and all(map(same, proposed, wanted))
        return verdict(proposed, wanted, agrees)

    other = found.other_abstracts[0].text if found.other_abstracts else ""
    venues = [name for name in (found.journal, found.conference, found.book_title) if name]
    count = len(found.references)
    judges = {
        "title": ("title", lambda x: verdict(found.title, x, same(found.title, x))),
        "authors": ("authors", lambda x: equal([a.parsed.natural for a in found.creators], x)),
        "abstract": ("abstract_first_12_words", partial(opens, found.abstract)),
        "second abstract": ("abstract_other_language_first_12_words", partial(opens, other)),
        "supervisors": ("supervisors", lambda x: judge_people(found, "supervisor", x or [])),
        "examiners": ("examiners", lambda x: judge_people(found, "examiner", x or [])),
        "venue": ("journal", lambda x: verdict(venues, x, any(same(v, x) for v in venues))),
        "keywords": ("keywords", lambda x: equal(found.keywords, x or [])),
        "year": ("year", lambda x: verdict(found.year, x, found.year == str(x))),
        "language": ("language", lambda x: verdict(found.language, x, found.language == x)),
    }
    verdicts = {field: rule(label[key]) for field, (key, rule) in judges.items() if key in label}
    if (wanted := label.get("reference_count")) is not None:
        verdicts["references"] = verdict(count, wanted, abs(count - wanted) <= 0.1 * wanted)
    return verdicts


def report(field: str, files: dict[str, str]) -> bool:
    """Right is a share of the works that have the field, and wrong a share of all works."""
    counts = Counter(files.values())
    having = len(files) - counts[ABSENT]
    target = f"(target {TARGETS[field]:.0%})" if field in TARGETS else ""
    faults = " ".join(f"{name}:{x}" for name, x in files.items() if x in (WRONG, MISSED))
    figures = f"{counts[RIGHT]}/{having} right, {counts[WRONG]}/{len(files)} wrong"
    click.echo(f"{field:16}{figures:26}{target:13} {faults}".rstrip())
    enough = counts[RIGHT] >= TARGETS.get(field, 0) * having
    return field not in TARGETS or (enough and counts[WRONG] <= MOST_WRONG * len(files))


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


def links_are_right(records: dict[str, Metadata], labels: dict[str, Label]) -> bool:
    wanted = {(name, cited) for name, label in labels.items() for cited in label["cites_in_set"]}
    links = links_among(records)
    click.echo(f"{'links':16}{len(links & wanted)}/{len(wanted)}, false: {len(links - wanted)}")
    return links == wanted


@click.command()
@click.argument("folder", default=DEFAULT_FOLDER, type=click.Path(exists=True, path_type=Path))
@click.option("--ocr/--no-ocr", default=True, help="Whether pictures of pages are read.")
def main(folder: Path, ocr: bool) -> None:
    lines = (folder / "labels.jsonl").read_text("utf-8").splitlines()
    labels = {label["file"]: label for label in map(json.loads, lines)}
    records, seconds, verdicts = {}, [], defaultdict(dict)
    for name, label in labels.items():
        files = [opener_of(folder / x) for x in [name, *label.get("other_files", [])]]
        started = time.perf_counter()
        records[name] = extract_work(files, use_ocr=ocr).metadata
        seconds.append(time.perf_counter() - started)
        for field, result in judge(records[name], label).items():
            verdicts[field][name] = result
    met = [report(field, files) for field, files in verdicts.items()]
    if all("cites_in_set" in label for label in labels.values()):
        met.append(links_are_right(records, labels))
    click.echo(f"{'seconds a work':16}median {median(seconds):.2f}, longest {max(seconds):.2f}")
    if not all(met):
        raise click.ClickException("A target was missed.")


if __name__ == "__main__":
    main()
