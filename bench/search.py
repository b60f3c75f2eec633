"""Times the results page, and the query with its facets against SQLite FTS5 doing the same.

python -m bench.search [--records 100000] [--queries 200] [--keep FOLDER] [--real] [--no-rival]

With --real, the records are the real ones over and over, and the queries are words of their titles.
These have translations and other spellings, which made-up words seldom do.
"""

import argparse
import random
import sqlite3
import time

from bench.common import interleaved, median_ms, p95_ms, repository, some_words, update_index
from repo.app import create_app
from repo.domain.catalog import CatalogEntry
from repo.search import queries
from repo.search.analysis import term, words
from repo.search.criteria import FACETS, Criteria
from repo.services import catalog
from repo.services.search import index_files, replica
from repo.storage.records import Query
from tests.support.real_records import publish_all, real_records

SINGLE = ("type", "year", "unit", "journal", "language", "access")
MULTIPLE = ("author", "tag")


def fts5_copy(repo):
    """In memory, with one covering row for each work and for each of its authors and keywords."""
    database = sqlite3.connect(":memory:")
    database.execute("CREATE VIRTUAL TABLE words USING fts5(text, content='')")
    database.execute(f"CREATE TABLE works (id INTEGER PRIMARY KEY, {', '.join(SINGLE)})")
    for name in MULTIPLE:
        columns = "id INTEGER, value, PRIMARY KEY (id, value)"
        database.execute(f"CREATE TABLE {name} ({columns}) WITHOUT ROWID")
    for number, entry in enumerate(repo.store.iterate(Query(CatalogEntry))):
        work, names = entry.metadata, [agent.name for agent in entry.metadata.creators]
        text = " ".join([*[work.title] * 3, *names, *work.keywords, work.abstract])
        facts = (work.type, work.year, work.unit, work.journal, work.language, "closed")
        database.execute("INSERT INTO words (rowid, text) VALUES (?, ?)", (number, text))
        database.execute("INSERT INTO works VALUES (?, ?, ?, ?, ?, ?, ?)", (number, *facts))
        for name, values in zip(MULTIPLE, (names, work.keywords), strict=True):
            rows = [(number, value) for value in set(values)]
            database.executemany(f"INSERT INTO {name} VALUES (?, ?)", rows)
    database.execute("INSERT INTO words (words) VALUES ('optimize')")
    database.execute("CREATE TEMP TABLE hits (id INTEGER PRIMARY KEY, score)")
    return database


def ask_fts5(database, text):
    """Matches once, and ranks and counts from that."""
    database.execute("DELETE FROM hits")
    database.execute(
        "INSERT INTO hits SELECT rowid, rank FROM words WHERE words MATCH ?",
        (" OR ".join(f'"{word}"' for word in text.split()),),
    )
    database.execute("SELECT id FROM hits ORDER BY score LIMIT 20").fetchall()
    tables = [*((name, "works") for name in SINGLE), *(("value", name) for name in MULTIPLE)]
    for column, table in tables:
        database.execute(
            f"SELECT {column}, count(*) FROM hits CROSS JOIN {table} USING (id) "
            "GROUP BY 1 ORDER BY 2 DESC LIMIT 8"
        ).fetchall()


def ask_tantivy(view, text):
    built = queries.build(Criteria(text=text))
    view.best(built.scoring, 0, 20, 0.2)
    view.facets(built.matching, dict.fromkeys(FACETS, 8))


def real_copies(count):
    records = real_records()
    return (records[at % len(records)] | {"local_id": str(at)} for at in range(count))


def real_query(chance):
    title = list(filter(term, words(chance.choice(real_records())["title"])))
    start = chance.randrange(len(title) or 1)
    return " ".join(title[start : start + chance.randint(1, 4)])


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--records", type=int, default=100_000)
    parser.add_argument("--queries", type=int, default=200)
    parser.add_argument("--keep")
    parser.add_argument("--real", action="store_true")
    parser.add_argument("--no-rival", action="store_true")
    options = parser.parse_args()
    chance, count, keep = random.Random(1), options.records, options.keep
    typed = [
        real_query(chance) if options.real else " ".join(some_words(chance, chance.randint(1, 4)))
        for _ in range(options.queries)
    ]
    if options.real:
        count, keep = 0, keep and f"{keep}/real-{count}"
    with repository(count, keep) as repo:
        if options.real and not catalog.has_changes(repo, ""):
            publish_all(repo, real_copies(options.records))
        update_index(repo)
        client, processor = create_app(repo).test_client(), []
        view = replica.ask(repo, lambda current: current.view)
        client.get("/search?q=warm")

        def page(at):
            started = time.process_time()
            assert client.get("/search", query_string={"q": typed[at]}).status_code == 200
            processor.append(time.process_time() - started)

        contestants = {"Results page": page}
        if not options.no_rival:
            database = fts5_copy(repo)
            contestants["Tantivy, query and facets"] = lambda at: ask_tantivy(view, typed[at])
            contestants["FTS5, query and facets"] = lambda at: ask_fts5(database, typed[at])
        times = interleaved(contestants, len(typed)) | {"Results page, CPU": processor}
        print(f"Index: {index_files.published(repo.store)[0].size / 2**20:.0f} MB")
        for name, seconds in times.items():
            print(f"{name}: median {median_ms(seconds):.1f} ms, p95 {p95_ms(seconds):.1f} ms")


if __name__ == "__main__":
    main()
