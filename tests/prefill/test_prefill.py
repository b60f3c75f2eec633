import io

import pytest

from repo.domain.works.metadata import Agent
from repo.services.prefill import crossref, prefill
from repo.services.works import publications
from tests.support import crossref as mock
from tests.support import papers, pdfs
from tests.support.campus import page

TITLE = "Mutu Air Sungai Way Sekampung pada Musim Kemarau"


@pytest.fixture
def service():
    with mock.serving() as server:
        yield server


@pytest.fixture
def environment(environment, service):
    return environment | {"LUMBUNG_CROSSREF_URL": service.url}


def fill(campus, pdf=None, **typed):
    upload = {} if pdf is None else {"upload": (io.BytesIO(pdf), "naskah.pdf")}
    reply = campus.client("author").send("/deposit/prefill", typed | upload)
    assert reply.status_code == 200
    return page(reply).get_element_by_id("deposit")


def outcome(form):
    return form.get_element_by_id("prefill-outcome").text_content()


def test_a_crossref_record_is_read(campus, service):
    campus.configure(contact_email="perpus@example.org")
    written = f"Contoh (2024). Judul. https://doi.org/{mock.DOI}."
    found, remarks = prefill.from_doi(campus.repo, campus.user("author"), written)
    assert (found.title, remarks) == ("Pertumbuhan Oryza sativa pada pH < 5: Uji Lapangan", [])
    assert (found.abstract, found.date, found.doi) == ("Satu & dua.\n\nTiga.", "2024-03", mock.DOI)
    assert found.creators == [
        Agent("Contoh, Dewi", affiliation="Universitas Contoh", orcid="0000-0002-1825-0097"),
        Agent("Sukarno"),
    ]
    assert (found.type, found.journal, found.eissn) == ("article", "Jurnal Contoh", "2049-3630")
    assert found.license == "https://creativecommons.org/licenses/by/4.0/"
    assert found.references[1:] == [
        "Lain, B. (2020). Tanah Masam. Penerbit Contoh.",
        "Tiga. 2019. Padi Gogo",
    ]
    assert found.references[0].endswith("10.1234/lain")
    assert "mailto:perpus@example.org" in service.agents[0]


def test_an_alias_is_followed_and_a_bare_record_is_enough(campus, service):
    service.replies["10.1234/lama"] = 301, {"Location": "/works/10.1234/baru"}, ""
    bare = {"DOI": "10.1234/baru", "issued": {"date-parts": [[None]]}, "title": []}
    service.replies["10.1234/baru"] = mock.reply(bare)
    assert fill(campus, prefill_doi="10.1234/lama").fields["doi"] == "10.1234/baru"


@pytest.mark.parametrize(
    ("answer", "remark"),
    [
        (None, "does not know"),
        ((429, {}, ""), "did not answer"),
        ((200, {}, "<html>Maintenance</html>"), "did not answer"),
        ((200, {}, " " * 5_000_000), "did not answer"),
        ((302, {"Location": "/works/10.1234/x"}, ""), "did not answer"),
        ("hang", "did not answer"),
    ],
    ids=["unknown", "throttled", "html", "endless", "loop", "silent"],
)
def test_a_failed_look_up_leaves_the_form_usable(campus, service, monkeypatch, answer, remark):
    monkeypatch.setattr(crossref, "SECONDS", 0.3 if answer == "hang" else 10)
    service.replies["10.1234/x"] = answer
    form = fill(campus, prefill_doi="10.1234/x", title="Ketikan")
    assert remark in outcome(form)
    assert (form.fields["title"].strip(), form.fields["doi"]) == ("Ketikan", "10.1234/x")


def test_what_is_no_doi_is_not_looked_up(campus, service):
    assert "bukan doi" in outcome(fill(campus, prefill_doi="bukan doi"))
    assert "Choose a PDF" in outcome(fill(campus))
    assert service.agents == []


@pytest.mark.both_backends
def test_a_pdf_fills_only_empty_fields_and_the_form_can_be_submitted(campus):
    form = fill(campus, papers.indonesian_article(), title="Judul Ketikan")
    marked = form.xpath(".//*[contains(@class, 'proposed')]/label/@for")
    assert {"abstract", "date", "doi", "references"} <= set(marked) and "title" not in marked
    client = campus.client("author")
    values = {key: text for key, text in form.form_values() if key != "csrf_token"}
    assert client.send("/deposit", values | {"action": "submit"}).status_code == 303
    (saved,) = publications.mine(campus.repo, campus.user("author")).items
    assert (saved.metadata.title, saved.metadata.abstract) == ("Judul Ketikan", papers.ABSTRACT)
    assert (saved.metadata.references, saved.files[0].name) == (papers.APA, "naskah.pdf")
    assert [agent.parsed.natural for agent in saved.metadata.creators] == papers.AUTHORS


@pytest.mark.parametrize(
    ("make", "remark"),
    [
        (pdfs.scanned_pdf, "pictures of pages"),
        (pdfs.locked_pdf, "password"),
        (lambda: pdfs.text_pdf("Terpotong")[:150], "damaged"),
        (lambda: pdfs.text_pdf("Besar") + bytes(9_000), "too large"),
    ],
)
def test_an_unreadable_pdf_is_attached_with_a_remark(campus, monkeypatch, make, remark):
    monkeypatch.setattr(prefill, "readable_bytes", lambda repo: 9_000)
    form = fill(campus, make())
    assert remark in outcome(form) and form.fields["files.0.receipt"]


def warned_of(reply):
    links = page(reply).xpath("//*[contains(@class, 'duplicates')]//a/@href") if reply.data else []
    return {link.rpartition("/")[2] for link in links}


@pytest.mark.both_backends
def test_duplicates_are_shown_only_to_those_who_may_see_them(campus):
    campus.units()
    other = campus.user("author", name="other")

    def ask(**typed):
        return campus.client("author").send("/deposit/duplicates", typed)

    nothing = ask(title=TITLE).data
    campus.draft(other, title=TITLE)
    waiting = campus.submit(other, title=TITLE, unit="fp")
    withdrawn = campus.decide(campus.publish(other, title=TITLE, unit="fp"), "rejected")
    assert ask(title=TITLE).data == nothing
    public = campus.publish(other, title=TITLE, doi="10.1234/sama", unit="ft")
    own = campus.submit(title=TITLE.upper() + ".", unit="ft")
    assert warned_of(ask(title=TITLE)) == {public.id, own.id}
    assert warned_of(ask(title="Lain", doi="https://doi.org/10.1234/SAMA")) == {public.id}
    review = f"/publications/{own.id}"
    assert warned_of(campus.client(campus.user("supervisor", "ft")).get(review)) == {public.id}
    everything = {public.id, waiting.id, withdrawn.id}
    assert warned_of(campus.client("supervisor").get(review)) == everything
