from repo.domain.site import DEFAULT_CITATION_WEIGHT
from repo.search.criteria import Criteria
from repo.services.search import finding
from tests.support.citation_graph import GRAPH
from tests.support.real_records import publish_all

BY_TEXT = [7, 3, 8, 2, 6, 10, 4]


def test_citations_decide_between_close_text_scores(campus):
    def record(number):
        length = 24 + 2 * BY_TEXT.index(number) if number in BY_TEXT else 0
        return {
            "local_id": f"w{number}",
            "title": f"Karya {number}",
            "abstract": "irigasi " * 3 + "sawah " * (length - 8) if length else "lain",
            "doi": f"10.1234/{number}",
            "references": [f"10.1234/{cited}" for cited in GRAPH[number]],
        }

    def ranked(**criteria):
        found = finding.find(campus.repo, Criteria(text="irigasi", **criteria), limit=10)
        return [int(entry.metadata.title.split()[1]) for entry in found.entries]

    publish_all(campus.repo, [record(number) for number in range(1, 11)])
    campus.run_jobs()
    campus.configure(citation_weight=0.0)
    assert ranked() == BY_TEXT
    campus.configure(citation_weight=DEFAULT_CITATION_WEIGHT)
    assert ranked()[0] == ranked(sort="cited")[0] == 2
