import random

import pytest
from msgspec.structs import replace

from repo.domain.accounts import SYSTEM
from repo.domain.citations import CitationKey, Citations, citation_score
from repo.domain.files import Access
from repo.domain.identifiers import derived_id
from repo.domain.works.publication import Alias, Origin
from repo.services import catalog, deposit, jobs
from repo.services.citations import linking, reading
from repo.services.works import ingest
from repo.storage.records import Query
from tests.support import pdfs, theses
from tests.support.citation_graph import GRAPH

TITLE = "Mutu Air Sungai Way Sekampung pada Musim Kemarau"
PRINTED = f"Contoh, D. (2024). {TITLE}. Jurnal Contoh, 3(1), 1-9."


class Network:
    """Works under short names, taken in as an import or a harvest would."""

    def __init__(self, campus):
        self.campus, self.repo, self.names = campus, campus.repo, {}

    def id(self, name):
        self.names[derived_id("test", str(name))] = name
        return derived_id("test", str(name))

    def add(self, name, *references, source="", identifier="", **fields):
        fields = {"title": f"Karya {name}", "url": "", "references": list(references)} | fields
        item = ingest.Incoming(self.id(name), self.campus.content(**fields))
        if source:
            identifier = identifier or f"oai:{source}.example.org:{name}"
            item.origin = Origin(source, source, "", identifier, "", self.repo.now())
        else:
            item.local_id = str(name)
            alias = Alias(id=Alias.key(deposit.LOCAL_ID, str(name)), publication=item.id)
            self.repo.store.put(alias)
        catalog.write(self.repo, lambda change: ingest.store(change, SYSTEM, [item], approve=True))
        return item

    def build(self, graph):
        for name, cited in graph.items():
            self.add(name, *map(str, cited))
        self.settle()

    def settle(self):
        self.campus.run_jobs()

    def node(self, name):
        return reading.of_works(self.repo, [self.id(name)])[0]

    def cites(self, name):
        self.settle()
        return [self.names[work] for work in self.node(name).cites]

    def cited_by(self, name):
        self.settle()
        return {self.names[work] for work in self.node(name).cited_by}


@pytest.fixture
def net(campus):
    return Network(campus)


@pytest.mark.both_backends
def test_scores_order_the_example_graph(net):
    net.build(GRAPH)
    score = {name: net.node(name).score for name in GRAPH}
    assert score[2] > score[3] > score[7]
    assert score[6] > score[8]
    assert score[4] > score[10] > 0
    assert net.cited_by(2) == {3, 5, 8, 10}
    some = reading.of_works(net.repo, [net.id(name) for name in (1, 2, 3, 9)])
    assert reading.tally([each.cited_by_count for each in some]) == (10, 3, 2)


def test_citing_a_better_work_counts_for_something(net):
    net.build({"a": [], "b": [], "x": ["a"], "y": ["b"], "z": ["a"]})
    assert net.node("b").score > net.node("x").score > net.node("y").score


def test_scores_reach_the_fixed_point_on_cycles_whatever_the_order_of_arrival(net):
    chance = random.Random(6)
    graph = {n: [m for m in chance.sample(range(25), 4) if m != n] for n in range(25)}
    for name in chance.sample(list(graph), len(graph)):
        net.add(name, *map(str, graph[name]))
        if chance.random() < 0.2:
            net.settle()
    net.settle()
    exact = dict.fromkeys(graph, 0.0)
    for _ in range(50):
        exact = {
            n: citation_score(sum(n in c for c in graph.values()), [exact[m] for m in graph[n]])
            for n in graph
        }
    assert {n: net.node(n).score for n in graph} == pytest.approx(exact, abs=0.002)
    assert {n: [net.names[w] for w in net.node(n).cites] for n in graph} == graph


@pytest.mark.parametrize("late", [False, True])
def test_every_kind_of_name_is_matched_whichever_work_comes_first(net, late):
    net.campus.configure(repository_id="repo.example.org")
    cited = net.id("cited")
    ways = [
        cited,
        "cited",
        f"Lihat https://repo.example.org/p/{cited}.",
        f"https://repo.example.org/permalink?key={cited}",
        f"oai:repo.example.org:{cited}",
        "Contoh dkk., https://doi.org/10.1234/ABC(1).",
        "http://www.journal.example.org/index.php/j/article/download/7/31",
        PRINTED,
    ]
    details = {"doi": "10.1234/abc(1)", "url": "https://journal.example.org/j/article/view/7"}
    if not late:
        net.add("cited", title=TITLE, **details)
        net.settle()
    for at, reference in enumerate(ways):
        net.add(at, reference)
    net.settle()
    if late:
        net.add("cited", title=TITLE, **details)
    assert net.cited_by("cited") == set(range(len(ways)))


def test_the_permalink_of_another_repository_is_not_ours(net, repo):
    repo.config = type(repo.config).from_environment(
        {"LUMBUNG_BASE_URL": "https://repo.example.org"}
    )
    cited = net.add("cited").id
    net.add("ours", f"https://repo.example.org/p/{cited}")
    net.add("theirs", f"https://other.example.org/p/{cited}")
    assert net.cited_by("cited") == {"ours"}


def test_harvested_relations_count_but_not_those_to_the_work_itself(net):
    page = "https://ojs.example.org/index.php/j/article/view"
    net.add("own", doi="10.1234/own")
    net.add("other", source="ojs", url=f"{page}/2")
    net.add("twin", doi="10.1234/self")
    relations = [f"{page}/1/9", "10.1234/self", "info:doi/10.1234/own", f"{page}/2", "twin"]
    net.add("h", source="ojs", url=f"{page}/1", doi="10.1234/self", relations=relations)
    net.add("typed", relations=["10.1234/own"])
    assert net.cites("h") == ["own", "other"]
    assert net.cites("typed") == []


def test_identifiers_that_sources_share_are_matched_within_one_source(net):
    shared = "oai:ojs.pkp.sfu.ca:article/5"
    net.add("a5", source="a", identifier=shared)
    net.add("b5", source="b")
    net.add("a6", source="a", relations=[shared, "oai:b.example.org:b5"])
    net.add("b6", source="b", relations=[shared])
    assert (net.cites("a6"), net.cites("b6")) == (["a5", "b5"], [])


def test_of_two_records_of_one_work_the_campus_own_is_cited(net):
    net.add("harvested", source="ojs", title=TITLE)
    net.add("citing", PRINTED)
    assert net.cites("citing") == ["harvested"]
    net.add("own", title=TITLE)
    assert net.cites("citing") == ["own"]
    assert net.cited_by("harvested") == set()


def test_a_name_that_two_works_share_links_neither_unless_the_author_tells(net):
    net.add("one", title=TITLE, doi="10.1234/journal")
    net.add("two", title=TITLE, creators=[{"name": "Lain, Budi"}])
    net.add("three", doi="10.1234/journal")
    net.add("vague", f"{TITLE}. 2024.", "10.1234/journal")
    net.add("clear", PRINTED)
    assert (net.cites("vague"), net.cites("clear")) == ([], ["one"])


def test_an_edit_at_either_end_moves_the_link(net):
    net.add("cited", title=TITLE)
    net.add("citing", PRINTED, "other")
    net.add("other")
    assert net.cites("citing") == ["cited", "other"]
    net.add("cited", title="Judul yang Lain Sama Sekali")
    assert net.cites("citing") == ["other"]
    net.add("citing")
    assert (net.cites("citing"), net.cited_by("other"), net.node("other").score) == ([], set(), 0)


@pytest.mark.both_backends
def test_a_withdrawn_work_is_hidden_at_once_then_ignored_and_can_return(net, campus):
    net.build({"a": [], "c": ["b"]})
    middle = net.add("b", "a")
    assert net.cited_by("a") == {"b"}
    campus.decide(middle, "held")
    assert reading.neighbours(net.repo, net.id("a"), limit=5).cited_by == ([], 0)
    assert (net.cited_by("a"), net.cites("c")) == (set(), [])
    assert [net.node(name).score for name in "abc"] == [0, 0, 0]
    campus.decide(middle, "approved")
    assert (net.cited_by("a"), net.cites("c")) == ({"b"}, ["b"])


def test_what_was_never_approved_is_not_linked(net, campus):
    hidden = campus.submit(title=TITLE, references=["public"])
    net.add("public", hidden.id, PRINTED)
    assert (net.cites("public"), net.cited_by("public")) == ([], set())


@pytest.mark.both_backends
def test_references_are_read_from_a_pdf_only_while_it_is_open(net, campus):
    sheet = pdfs.Sheet().text("Daftar Pustaka", 12, "B").text(f"[1] {PRINTED}")
    file = campus.file(data=sheet.pdf())
    net.add("cited", title=TITLE)
    net.add("citing", files=[file])
    assert net.cites("citing") == ["cited"]
    net.add("citing", files=[replace(file, access=Access.MEMBERS)])
    assert net.cites("citing") == []


def test_references_are_read_from_a_word_document(net, campus):
    data = theses.word(theses.heading("Daftar Pustaka"), theses.paragraph(PRINTED))
    net.add("cited", title=TITLE)
    net.add("citing", files=[campus.file("naskah.docx", data)])
    assert net.cites("citing") == ["cited"]


def test_changes_are_listed_once_in_order(net):
    net.build({"a": [], "b": ["a"], "alone": []})
    first = reading.changes(net.repo, "", 100)
    assert {net.names[each.id] for each in first.items} == {"a", "b"}
    assert not reading.has_changes(net.repo, first.last)
    net.build({"c": ["alone"]})
    later = reading.changes(net.repo, first.last, 100)
    assert {net.names[each.id] for each in later.items} == {"c", "alone"}


def test_the_network_is_rebuilt_from_the_catalog(net, repo):
    net.build(GRAPH)
    before = {name: net.node(name).score for name in GRAPH}
    for kind in (Citations, CitationKey):
        repo.store.delete(kind, *(each.id for each in repo.store.iterate(Query(kind))))
    jobs.rewind(repo, linking.FOLLOWER)
    assert net.cites(10) == GRAPH[10]
    assert {name: net.node(name).score for name in GRAPH} == pytest.approx(before, abs=0.002)
