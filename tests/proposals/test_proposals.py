import time

import pytest
from msgspec.structs import replace

from repo.domain.deposit_rules import DepositRules, Rule
from repo.domain.errors import Conflict, Forbidden, NotFound
from repo.domain.people import Person
from repo.domain.proposals import CAMPUS, State
from repo.domain.works.publication import Publication
from repo.services import catalog, deposit
from repo.services.dois import assigning
from repo.services.erasure import erasing
from repo.services.proposals import accepting, deciding, open_pdfs
from repo.storage.records import Query
from tests.support.campus import page, pdf
from tests.support.proposals import lecturer, openalex_work, orcid_work, proposed
from tests.support.registries import ORCID, PREFIX, answer, crossref_work, set_account, switch_on
from tests.support.traces import places_of

CC_BY = "https://creativecommons.org/licenses/by/4.0/"
COLLEAGUE = "0000-0001-5109-3700"


@pytest.fixture
def dewi(campus, stand_in):
    actor = lecturer(campus)
    switch_on(campus.repo, "crossref", "openalex", "orcid")
    return actor


def with_pdf(stand_in, number=1, name="open.pdf", **changes):
    link = {"URL": f"{stand_in.url}/journal/{name}", "content-type": "application/pdf"}
    return crossref_work(number, link=[link], **changes)


def works(repo):
    return list(repo.store.iterate(Query(Publication)))


def accept(campus, actor, scope=ORCID):
    return accepting.accept(campus.repo, actor, proposed(campus.repo, scope)[0].id)


@pytest.mark.both_backends
def test_one_click_deposits_a_work_that_three_registries_know(campus, stand_in, dewi, run):
    stand_in.crossref, stand_in.openalex = [with_pdf(stand_in)], [openalex_work(1)]
    stand_in.orcid = [orcid_work(1)]
    run()
    client = campus.client(dewi)
    listing = page(client.get("/proposals"))
    (button,) = listing.xpath("//button[.='Deposit it']/@formaction")
    assert "Crossref · OpenAlex · ORCID" in " ".join(listing.text_content().split())
    assert works(campus.repo) == []
    replies = [client.send(button) for _ in range(2)]
    (work,) = works(campus.repo)
    assert replies[0].location == replies[1].location
    assert (work.stage, work.owner, catalog.entry(campus.repo, work.id)) == ("new", dewi.id, None)
    said = work.metadata
    assert (said.title, said.doi) == ("Kajian Padi Sawah Nomor 1", "10.1234/karya.1")
    assert (said.journal, said.date, said.license) == ("Jurnal Contoh", "2024-03", CC_BY)
    assert [(each.name, each.person) for each in said.creators] == [
        ("Dewi Contoh", dewi.person),
        ("Sukarno", ""),
    ]
    assert len(said.references) == 3
    assert [(each.size, each.access) for each in work.files] == [(len(pdf()), "public")]
    run(days=8)
    assert proposed(campus.repo) == []


@pytest.mark.parametrize(
    "licence",
    [
        None,
        [{"URL": "https://publisher.example.org/terms", "content-version": "vor"}],
        [{"URL": CC_BY, "content-version": "tdm"}],
        [{"URL": CC_BY, "content-version": "am"}],
        [{"URL": CC_BY, "content-version": "vor", "start": {"date-time": "2999-01-01T00:00:00Z"}}],
    ],
)
def test_no_pdf_is_fetched_without_a_licence_for_it(campus, stand_in, dewi, run, licence):
    stand_in.crossref = [with_pdf(stand_in, license=licence)]
    free = {"pdf_url": f"{stand_in.url}/journal/open.pdf", "license": "other-oa"}
    stand_in.openalex = [openalex_work(1, best_oa_location=free)]
    run()
    work, _ = accept(campus, dewi)
    assert (work.files, work.metadata.license, stand_in.asked("journal")) == ([], "", [])


def test_openalexs_pdf_goes_with_crossrefs_description(campus, stand_in, dewi, run):
    copy = {"pdf_url": f"{stand_in.url}/journal/open.pdf", "license": "cc-by-nc"}
    stand_in.openalex = [openalex_work(1, best_oa_location=copy | {"version": "acceptedVersion"})]
    stand_in.crossref = [crossref_work(1)]
    run()
    work, _ = accept(campus, dewi)
    said = work.metadata
    assert (said.license, said.rights, said.manuscript) == ("", "CC BY-NC", "acceptedVersion")
    assert (said.volume, len(work.files)) == ("3", 1)


def test_a_pdf_that_cannot_be_had_leaves_its_link(campus, stand_in, dewi, run):
    stand_in.crossref = [with_pdf(stand_in, name="gone.pdf")]
    run()
    work, remarks = accept(campus, dewi)
    assert (work.stage, work.metadata.file_urls) == ("new", [f"{stand_in.url}/journal/gone.pdf"])
    assert "could not be fetched" in str(remarks[0])


@pytest.mark.both_backends
def test_a_slow_sites_pdf_is_attached_by_a_job(campus, stand_in, dewi, run, monkeypatch):
    stand_in.crossref = [with_pdf(stand_in)]
    run()
    monkeypatch.setattr(open_pdfs, "SECONDS_AT_ONCE", 0.2)
    stand_in.script["journal"] = [lambda reply: time.sleep(0.5) or reply, answer("", 503)]
    work, remarks = accept(campus, dewi)
    assert (work.stage, work.files, "is slow" in str(remarks[0])) == ("new", [], True)
    run()
    run(minutes=6)
    (work,) = works(campus.repo)
    assert [each.size for each in work.files] == [len(pdf())]
    assert (work.stage, work.metadata.file_urls) == ("new", [])


@pytest.mark.parametrize("while_fetching", [False, True])
def test_a_late_pdf_never_enters_an_approved_work(campus, stand_in, dewi, run, while_fetching):
    stand_in.crossref = [with_pdf(stand_in)]
    run()
    stand_in.script["journal"] = [answer("", 503)]
    work, _ = accept(campus, dewi)
    if while_fetching:
        stand_in.script["journal"] = [lambda reply: [campus.decide(work, "approved"), reply][1]]
    else:
        campus.decide(work, "approved")
    run()
    run(hours=1)
    (work,) = works(campus.repo)
    assert (work.stage, work.latest.files) == ("approved", [])


def test_it_is_filed_under_her_home_programme(campus, stand_in, dewi, run):
    campus.units()
    repo, stand_in.crossref = campus.repo, [crossref_work(1)]
    repo.store.put(replace(repo.store.get(Person, dewi.person), unit="ft"))
    run()
    assert accept(campus, dewi).publication.metadata.unit == "ft"


def test_an_unmet_rule_leaves_a_draft_and_says_why(campus, stand_in, dewi, run):
    rule = Rule(fields=["keywords"], agreement={"en": "I agree."}, access={"Full text": "members"})
    campus.repo.store.put(DepositRules(rules={"article": rule}))
    stand_in.crossref = [with_pdf(stand_in)]
    run()
    path = f"/proposals/{proposed(campus.repo)[0].id}/accept"
    form = campus.client(dewi).send(path, follow_redirects=True).text
    assert "asks for: Keywords" in form
    assert "Accept the deposit agreement" in form
    (work,) = works(campus.repo)
    assert (work.stage, work.files[0].access) == ("draft", "members")


@pytest.mark.parametrize(
    ("credited", "authors", "stage"),
    [
        ([], ["Dewi Contoh"], "draft"),
        (["Ani Teladan"], ["Ani Teladan"], "draft"),
        (["Ani Teladan", "Dr. Dewi Contoh, M.T."], ["Ani Teladan", "Dewi Contoh"], "new"),
    ],
)
def test_doubtful_authors_leave_a_draft(campus, stand_in, dewi, run, credited, authors, stage):
    named = [{"credit-name": {"value": name}, "contributor-orcid": None} for name in credited]
    stand_in.orcid = [orcid_work(1, contributors={"contributor": named})]
    run()
    work, _ = accept(campus, dewi)
    assert ([each.name for each in work.metadata.creators], work.stage) == (authors, stage)
    assert work.metadata.date == "2023"


@pytest.mark.both_backends
def test_a_dismissed_work_stays_dismissed_however_it_comes_back(campus, stand_in, dewi, run):
    repo, stand_in.orcid = campus.repo, [orcid_work(1), orcid_work(2)]
    run()
    client, (first, second) = campus.client(dewi), proposed(repo)
    for each in (first, second):
        client.send(f"/proposals/{each.id}/dismiss")
    stand_in.crossref = [crossref_work(1)]
    stand_in.orcid = [orcid_work(2, title={"title": {"value": "Judul Dibetulkan"}})]
    run(days=8)
    assert (proposed(repo), len(proposed(repo, state=State.DISMISSED))) == ([], 2)
    client.send(f"/proposals/{first.id}/dismiss", {"undo": "yes"})
    assert [each.work.metadata.doi for each in proposed(repo)] == ["10.1234/karya.1"]


def test_what_is_here_or_is_no_work_is_not_proposed(campus, stand_in, dewi, run):
    campus.publish(doi="10.1234/KARYA.1")
    campus.submit(title="Kajian padi sawah: nomor 2", date="2023")
    campus.publish(title="Kajian Padi Sawah Nomor 3", date="2010")
    campus.publish(title="Kata Pengantar", creators=[{"name": "Orang Lain"}])
    stand_in.crossref = [
        *map(crossref_work, [1, 2]),
        crossref_work(3, DOI="10.1234/pracetak", type="posted-content"),
        crossref_work(3),
        crossref_work(4, title=["Kata Pengantar"]),
        crossref_work(5, type="journal-issue"),
    ]
    stand_in.openalex = [openalex_work(6, is_retracted=True), openalex_work(7, title=None)]
    run()
    found = [each.work.metadata.doi for each in proposed(campus.repo)]
    assert found == ["10.1234/karya.3", "10.1234/karya.4"]


@pytest.mark.both_backends
def test_two_co_authors_make_one_deposit_even_at_once(campus, stand_in, dewi, run):
    ani, refused = lecturer(campus, "Ani Teladan", COLLEAGUE), []
    stand_in.crossref = [with_pdf(stand_in)]
    run()

    def meanwhile(reply):
        try:
            accept(campus, ani, COLLEAGUE)
        except Conflict as refusal:
            refused.append(str(refusal))
        return reply

    stand_in.script["journal"] = [meanwhile]
    work, _ = accept(campus, dewi)
    assert refused == ["Someone else is depositing this work just now."]
    shown = campus.client(ani).get("/proposals").text
    assert "deposited already" in shown
    assert work.id not in shown
    with pytest.raises(Conflict, match="deposited already"):
        accept(campus, ani, COLLEAGUE)
    assert len(works(campus.repo)) == 1


def test_a_deleted_draft_is_proposed_again_and_an_erased_work_is_not(campus, stand_in, dewi, run):
    repo, stand_in.orcid = campus.repo, [orcid_work(1)]
    run()
    deposit.discard(repo, dewi, accept(campus, dewi).publication.id)
    run(days=8)
    erasing.erase_work(repo, campus.user("admin"), accept(campus, dewi).publication.id, "Keliru")
    run()
    run(days=8)
    assert proposed(repo) == []
    assert "WorkProposal" not in places_of(repo, "padi sawah")


@pytest.mark.both_backends
def test_an_erased_work_is_on_no_list(campus, stand_in, dewi, run):
    repo, stand_in.crossref = campus.repo, [crossref_work(1)]
    run()
    erased = [
        campus.publish(doi="10.1234/karya.1"),
        campus.publish(title="Kajian padi sawah nomor 2"),
    ]
    for work in erased:
        erasing.erase_work(repo, campus.user("admin"), work.id, "Keliru")
    run()
    stand_in.crossref = list(map(crossref_work, [1, 2, 3]))
    switch_on(repo, "crossref", prefixes=PREFIX)
    run(days=8)
    for scope in (ORCID, CAMPUS):
        assert [each.work.metadata.doi for each in proposed(repo, scope)] == ["10.1234/karya.3"]


def test_someone_elses_draft_hides_nothing_and_her_own_is_linked(campus, stand_in, dewi, run):
    repo, stand_in.crossref = campus.repo, list(map(crossref_work, [1, 2]))
    theirs = campus.draft(doi="10.1234/karya.1")
    hers = deposit.create(
        repo,
        dewi,
        replace(
            theirs.content,
            metadata=replace(theirs.metadata, doi="10.1234/karya.2", title="Lain"),
            files=[],
        ),
    )
    run()
    listing = page(campus.client(dewi).get("/proposals"))
    assert len(listing.xpath("//button[.='Deposit it']")) == 1
    assert listing.xpath("//a[contains(., 'deposited already')]/@href") == [
        f"/publications/{hers.id}"
    ]
    assert accept(campus, dewi).publication.stage == "new"


@pytest.mark.parametrize("abandoned", [True, False])
def test_a_co_author_waits_for_a_proposals_draft_but_not_for_ever(
    campus, stand_in, dewi, run, abandoned
):
    repo, ani = campus.repo, lecturer(campus, "Ani Teladan", COLLEAGUE)
    repo.store.put(DepositRules(rules={"article": Rule(agreement={"en": "I agree."})}))
    stand_in.crossref = [crossref_work(1)]
    run()
    draft, _ = accept(campus, dewi)
    run(days=2)
    with pytest.raises(Conflict, match="Someone else is depositing"):
        accept(campus, ani, COLLEAGUE)
    if abandoned:
        run(days=6)
    else:
        deposit.discard(repo, dewi, draft.id)
    assert accept(campus, ani, COLLEAGUE).publication.owner == ani.id


def test_the_campuss_proposals_are_for_staff_and_hers_for_her(campus, stand_in, dewi, run):
    repo, operator = campus.repo, campus.user("operator")
    set_account(repo)
    own = campus.publish(type="report")
    assigning.give(repo, campus.user("supervisor"), own.id)
    run()
    erasing.erase_work(repo, campus.user("admin"), own.id, "Keliru")
    stand_in.crossref = [crossref_work(1), crossref_work(2, DOI=f"{PREFIX}/{own.id}")]
    switch_on(repo, "crossref", prefixes=PREFIX)
    run(days=8)
    (hers,), (theirs,) = proposed(repo), proposed(repo, CAMPUS)
    namesake = campus.user("author", name="dewi.contoh")
    for actor, proposal in [(dewi, theirs), (operator, hers), (namesake, hers), (namesake, theirs)]:
        for act in (accepting.accept, deciding.dismiss):
            with pytest.raises(NotFound):
                act(repo, actor, proposal.id)
    with pytest.raises(Forbidden):
        deciding.listing(repo, namesake, ORCID)
    assert "Kajian" not in campus.client(namesake).get("/proposals").text
    assert "Kajian" in campus.client(operator).get("/proposals/campus").text
    assert accept(campus, operator, CAMPUS).publication.stage == "new"


def test_she_can_ask_at_once_but_not_again_within_the_hour(campus, stand_in, dewi, run):
    client = campus.client(dewi)
    for minutes, asked in [(0, 1), (30, 1), (31, 2)]:
        run(minutes=minutes)
        client.send("/proposals")
        run()
        assert len(stand_in.asked("orcid")) == asked
