"""The index within its budget, and replies within their bytes."""

import random
from dataclasses import replace

import pytest

from repo.search import facet_terms
from repo.search.criteria import Criteria
from repo.services.search import budget, finding, index_files, loading
from repo.web.routes.search import browse
from tests.support.campus import page
from tests.support.searching import many, publish_records, total

pytestmark = pytest.mark.both_backends


def live(repo):
    return index_files.published(repo.store)[0]


def test_a_full_index_still_takes_removals_and_later_what_it_left_out(campus, repo):
    work = campus.publish(title="Jagung", keywords=["rahasia"])
    many(repo, 5)
    campus.run_jobs()
    roomy, client = repo.config, campus.client()
    repo.config = replace(roomy, index_bytes=1_000)
    campus.run_jobs()
    assert total(repo, "jagung") == 1
    many(repo, 3, "kedelai")
    campus.run_jobs()
    assert "rahasia" in client.get("/browse/tag?letter=r").text
    campus.decide(work, "held")
    campus.run_jobs()
    assert "rahasia" not in client.get("/browse/tag?letter=r").text
    assert (total(repo, "kedelai"), budget.strain(repo)) == (0, budget.Strain.RECORDS_LEFT_OUT)
    repo.config = roomy
    campus.run_jobs()
    assert (total(repo, "kedelai"), total(repo, "padi"), budget.strain(repo)) == (3, 5, "")


def test_texts_give_way_evenly_and_every_page_keeps_its_rarest_word(campus, repo, monkeypatch):
    chance = random.Random(1)
    common = [chance.randbytes(4).hex() + "z" for _ in range(6_000)]
    for number in range(8):
        pages = [[*chance.choices(common, k=600), f"langka{number}x{at}z"] for at in range(10)]
        text = " ".join(word for each in pages for word in each)
        campus.publish(title=f"Laporan {number}", files=[campus.file("a.txt", text.encode())])
    campus.run_jobs()
    roomy, whole = repo.config, [total(repo, word) for word in common[:20]]
    assert (live(repo).cut_texts, budget.strain(repo)) == (0, budget.Strain.NONE)

    repo.config = replace(roomy, index_bytes=live(repo).size // 2)
    campus.run_jobs()
    assert live(repo).size <= repo.config.index_bytes
    assert live(repo).cut_texts == total(repo, "laporan") == 8
    assert {total(repo, f"langka{n}x{at}z") for n in range(8) for at in (0, 4, 9)} == {1}
    monkeypatch.setattr(budget, "_LEAST_QUOTA", live(repo).text_quota + 1)
    assert "text of some files is left out" in campus.client("admin").get("/admin").text

    repo.config = roomy
    campus.run_jobs()
    assert [total(repo, word) for word in common[:20]] == whole


def test_browsing_reads_a_page_of_values_at_a_time(campus, repo, monkeypatch):
    tags = [f"a{one}{two}" for one in "bcé7ю" for two in ("", "d", " e", "f", "ж")] + ["9", "ж"]
    publish_records(campus, *({"title": tag, "keywords": [tag, "AB"]} for tag in tags))
    monkeypatch.setattr(facet_terms, "AT_ONCE", 3)
    monkeypatch.setattr(browse, "_VALUES_A_PAGE", 4)
    read, value_of = [], facet_terms.value_of
    monkeypatch.setattr(facet_terms, "value_of", lambda term: read.append(term) or value_of(term))
    client = campus.client()

    def walk(path):
        shown = page(client.get(path))
        assert len(read) <= 10
        read.clear()
        later = shown.xpath("//a[@rel='next']/@href")
        return shown.xpath("//main//li/a/text()") + (walk(later[0]) if later else [])

    listed = walk("/browse/tag")
    assert sorted(map(str.lower, listed)) == sorted(tags[:-2])
    assert listed[:7] == ["a7", "a7 e", "a7d", "a7f", "a7ж", "AB", "ab e"]
    assert walk("/browse/tag?letter=%23") == ["9", "ж"]
    assert page(client.get("/browse/tag?page=2")).xpath("//main//li/a/text()") == listed[4:8]


def test_large_records_make_for_shorter_replies_and_whole_pages(campus, repo, monkeypatch):
    references = [f"Rujukan {number} " + "x" * 3_000 for number in range(20)]
    publish_records(campus, *({"title": f"Besar {n}", "references": references} for n in range(5)))
    monkeypatch.setattr(loading, "MAX_BYTES", 150_000)
    client, titles, offset = campus.client(), [], 0
    while offset is not None:
        reply = client.get(f"/api/v1/search?q=besar&limit=1000&offset={offset}")
        assert len(reply.data) < 150_000
        assert reply.json["total"] == 5
        titles += [hit["title"] for hit in reply.json["hits"]]
        offset = reply.json.get("next_offset")
    assert sorted(titles) == [f"Besar {n}" for n in range(5)]
    brief = finding.find(repo, Criteria(text="besar"), limit=20, brief=True).entries
    assert [entry.metadata.references for entry in brief] == [[]] * 5
    assert len(page(client.get("/search?q=besar")).xpath("//li[@class='work']")) == 5
