"""The index's own segments, against a plain dictionary of what was written."""

import random
from datetime import UTC, datetime

from tantivy import Query

from repo.domain.catalog import CatalogEntry
from repo.domain.citations import Citations
from repo.domain.works.metadata import Metadata
from repo.search import glossary
from repo.search.basic_queries import has_term
from repo.search.documents import Work
from repo.search.full_text import EVERYONE, Rarity, keep
from repo.search.index import Index

NOW = datetime(2026, 1, 1, tzinfo=UTC)


def work(key, title, text=None):
    dates = {"datestamp": NOW, "published": NOW, "as_of": NOW.date()}
    entry = CatalogEntry(id=key, deleted=not title, metadata=Metadata(title=title), **dates)
    return Work(entry, Citations(id=key), text)


def test_any_order_of_writes_and_merges_leaves_the_latest_of_each_work(tmp_path):
    chance, index, model = random.Random(1), Index(tmp_path), {}
    for step in range(24):
        batch = [(f"w{chance.randrange(30)}", chance.choice(["", f"t{step}"])) for _ in range(4)]
        index.write([[work(*each)] for each in batch], merge=step > 12)
        model |= dict(batch)
    for segment in index.holding_deleted():
        index.rewrite(segment)
    view = Index(tmp_path).view()
    assert sorted(view.first(Query.all_query(), 99)) == sorted(key for key in model if model[key])
    for key, title in model.items():
        assert not title or key in view.first(has_term("words", title), 99)
    assert index.holding_deleted() == []
    assert {each for each in tmp_path.iterdir() if each.name[0] != "."} == set(index.files())


def test_the_size_of_text_is_told_from_that_of_records(tmp_path):
    text, sizes = " ".join(f"kata{number * 7919}" for number in range(3_000)), []
    for name, each in [("bare", ""), ("full", text)]:
        (tmp_path / name).mkdir()
        index = Index(tmp_path / name)
        index.write([[work("w", "Judul", each)]])
        sizes.append((index.size(), *index.live_sizes()))
    (bare, _, _), (full, records, of_text) = sizes
    assert records + of_text == full
    assert abs(of_text - (full - bare)) < 500 < of_text


def test_a_cut_text_keeps_its_subject_and_something_of_every_passage():
    chance, rarity, common = random.Random(1), Rarity(), [f"umum{n}x" for n in range(400)]
    for _ in range(50):
        keep({EVERYONE: " ".join(common)}, rarity=rarity, is_new=True)
    crowded = [f"nama{n}x" for n in range(300)]
    passages = [[*chance.sample(common, 100), "irigasi", f"langka{n}x"] for n in range(10)]
    text = " ".join(word for each in [crowded, *passages] for word in each)
    kept = keep({EVERYONE: text}, 400, Rarity(rarity.saved()), is_new=True)
    assert kept.cost <= 400 < kept.whole_cost
    assert {"irigasi", *(f"langka{n}x" for n in range(10))} <= set(kept.terms[EVERYONE])


def test_the_glossary_reads_both_ways():
    book = glossary.glossary()
    assert ("hospital",) in book["id"].of(("rumah", "sakit"))
    assert ("rumah", "sakit") in book["en"].of_any_form(("hospitals",))
    assert book["id"].of_any_form(("penyakit",)).count(("internal", "medicine")) == 0
