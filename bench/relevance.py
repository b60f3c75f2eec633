"""Ranking quality through the product's own search, on the judged collections beside the checkout.

python -m bench.relevance [--keep FOLDER] [COLLECTION ...]
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
from collections import defaultdict

from msgspec.structs import replace

from bench.common import repository
from repo.domain.site import DEFAULT_CITATION_WEIGHT
from repo.domain.text import fold
from repo.domain.works.cleaning import clean_metadata
from repo.domain.works.metadata import Metadata
from repo.search.criteria import Criteria
from repo.services import catalog
from repo.services.context import read_site
from repo.services.jobs import job_runner
from repo.services.search import finding
from tests.support.real_records import publish_all, real_records
from tests.support.shared import shared_data

CROSS_LANGUAGE = ["unhas-statistics", "unhas-statistics-hard", "unhas-statistics-reverse"]


def lines(path):
    return [line for line in path.read_text("utf-8").split("\n") if line.strip()]


def record_of(document):
    return {
        "local_id": document["id"],
        "title": document["title"] or document["id"],
        "abstract": document["abstract"],
        "creators": [{"name": name} for name in document.get("authors", [])],
        "keywords": document.get("keywords", []),
        "date": str(document.get("year") or ""),
        "references": [str(cited) for cited in document.get("cites", [])],
    }


def import_approved(repo, records):
    file = repo.config.data / "records.jsonl"
    file.write_text("".join(json.dumps(record) + "\n" for record in records))
    settings = os.environ | {"LUMBUNG_DATA": str(repo.config.data)}
    command = [sys.executable, "-m", "repo", "import", "--approve", str(file)]
    subprocess.run(command, env=settings, check=True, stdout=subprocess.DEVNULL)
    job_runner.run_until_idle(repo)


def judge(repo, queries, relevant, depth):
    gains, precisions = [], []
    for key, wanted in relevant.items():
        found = finding.find(repo, Criteria(text=queries[key]), limit=depth).entries
        ranks = [rank for rank, entry in enumerate(found, 1) if entry.local_id in wanted]
        ideal = sum(1 / math.log2(rank + 2) for rank in range(min(10, len(wanted))))
        gains.append(sum(1 / math.log2(rank + 1) for rank in ranks if rank <= 10) / ideal)
        precisions.append(sum(seen / rank for seen, rank in enumerate(ranks, 1)) / len(wanted))
    return statistics.mean(gains), statistics.mean(precisions)


def collection(name, weights, depth, keep=None):
    folder = shared_data("cross-language" if name in CROSS_LANGUAGE else "relevance") / name
    queries = dict(line.split("\t", 1) for line in lines(folder / "queries.tsv"))
    relevant = defaultdict(set)
    for key, _, document, grade in map(str.split, lines(folder / "qrels.txt")):
        if int(grade):
            relevant[key].add(document)
    with repository(keep=keep and f"{keep}/{name}") as repo:
        if not catalog.has_changes(repo, ""):
            import_approved(repo, map(record_of, map(json.loads, lines(folder / "docs.jsonl"))))
        for weight in weights:
            repo.store.put(replace(read_site(repo.store), citation_weight=weight))
            repo.forget_site()
            gain, precision = judge(repo, queries, relevant, depth)
            print(f"{name}, b = {weight}: nDCG@10 {gain:.4f}, MAP@{depth} {precision:.4f}")


def exact_titles():
    with repository() as repo:
        records = list(real_records())
        publish_all(repo, records)
        job_runner.run_until_idle(repo)
        first = 0
        for record in records:
            title = clean_metadata(Metadata(title=record["title"]))[0].title
            found = finding.find(repo, Criteria(text=record["title"]), limit=1).entries
            first += bool(found) and fold(found[0].metadata.title) == fold(title)
        print(f"Exact title first: {first} of {len(records)} ({first / len(records):.2%})")


def main():
    runs = {
        "cacm": ([0.0, DEFAULT_CITATION_WEIGHT, 0.5], 1_000),
        **{name: ([DEFAULT_CITATION_WEIGHT], 100) for name in ["tydiqa-id", *CROSS_LANGUAGE]},
    }
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", help=f"Any of: {', '.join(runs)}, titles.")
    parser.add_argument("--keep")
    options = parser.parse_args()
    for name in options.names or [*runs, "titles"]:
        if name == "titles":
            exact_titles()
        else:
            collection(name, *runs[name], options.keep)


if __name__ == "__main__":
    main()
