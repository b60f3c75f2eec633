import io
from concurrent.futures import ThreadPoolExecutor

import pytest
from werkzeug.datastructures import MultiDict

from repo.domain.messaging.notices import Notice
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Publication
from repo.storage.records import Query
from tests.support.campus import page, pdf

FILLED = {
    "type": "article",
    "title": "Mutu Air Sungai",
    "creators.0.name": "Dr. Dewi Contoh, M.Kom.",
    "date": "Maret 2024",
}


def form_values(response, selector="//form[@id='deposit']"):
    """What a browser would send from the form as it stands."""
    form = page(response).xpath(selector)[0]
    for template in form.xpath(".//template"):
        template.drop_tree()
    return MultiDict(form.form_values())


def send(client, path, values, action="submit", **changes):
    data = values.copy()
    for name, value in {"action": action, **changes}.items():
        data[name] = value
    return client.post(path, data=data, content_type="multipart/form-data")


def upload(name="naskah.pdf", data=None):
    return (io.BytesIO(data or pdf()), name)


def stored(repo):
    return list(repo.store.iterate(Query(Publication)))


@pytest.fixture
def author(campus):
    return campus.client("author")


@pytest.fixture
def blank(author):
    return form_values(author.get("/deposit"))


def test_an_invalid_field_keeps_everything_typed_and_uploaded(author, blank, repo):
    typed = FILLED | {
        "creators.1.name": "Sukarno",
        "creators.2.name": 'Budi "<b>" Santoso',
        "abstract": "Abstrak.",
        "other_abstracts.0.text": "Abstract.",
        "other_abstracts.0.language": "en",
        "date": "20x5",
    }
    refused = send(author, "/deposit", blank, upload=upload(), **typed)
    kept = form_values(refused)
    assert refused.status_code == 400
    assert {name: kept[name].strip() for name in typed} == typed
    assert "“20x5” is not a date" in page(refused).get_element_by_id("date-note").text
    assert stored(repo) == []

    assert send(author, "/deposit", kept, date="2025").status_code == 303
    [publication] = stored(repo)
    assert [file.name for file in publication.files] == ["naskah.pdf"]
    assert (publication.stage, len(publication.metadata.creators)) == ("new", 3)


def test_an_empty_submission_names_all_that_is_missing_but_is_a_fine_draft(author, blank, repo):
    refused = page(send(author, "/deposit", blank))
    assert sorted(refused.xpath("//*[@role='alert']//a/@href")) == [
        "#creators",
        "#date",
        "#files",
        "#title",
        "#type",
    ]
    assert send(author, "/deposit", blank, "save").status_code == 303
    assert stored(repo)[0].is_draft


@pytest.mark.both_backends
def test_a_form_sent_three_times_makes_one_record_and_one_notice(campus, author, blank, repo):
    campus.user("supervisor")

    def submit(_):
        return send(author, "/deposit", blank, upload=upload(), **FILLED).location

    with ThreadPoolExecutor(2) as pool:
        places = [*pool.map(submit, range(2)), submit(None)]
    [publication] = stored(repo)
    assert places == [f"/publications/{publication.id}"] * 3
    campus.run_jobs()
    assert len(list(repo.store.iterate(Query(Notice)))) == 1


def test_the_same_form_with_other_values_becomes_an_edit(author, blank, repo):
    send(author, "/deposit", blank, "save", **FILLED)
    again = send(author, "/deposit", blank, "save", **FILLED | {"title": "Judul lain"})
    assert again.status_code == 409
    target = page(again).xpath("//form[@id='deposit']/@action")[0]
    assert send(author, target, form_values(again), "save").status_code == 303
    assert [each.metadata.title for each in stored(repo)] == ["Judul lain"]


def test_a_file_past_the_limit_is_refused_by_name(campus, author, blank, repo):
    limit = 5 * 1024 * 1024
    campus.configure(max_upload_bytes=limit)
    data = blank.copy()
    data.setlist(
        "upload",
        [upload("pas.pdf", pdf().ljust(limit)), upload("lebih.pdf", pdf().ljust(limit + 1))],
    )
    for name, value in (FILLED | {"action": "submit"}).items():
        data[name] = value
    refused = author.post("/deposit", data=data)
    alert = page(refused).xpath("//*[@role='alert']")[0].text_content()
    assert ("lebih.pdf" in alert, "5 MB" in alert, "pas.pdf" in alert) == (True, True, False)
    assert stored(repo) == []
    send(author, "/deposit", form_values(refused))
    assert [(file.name, file.size) for file in stored(repo)[0].files] == [("pas.pdf", limit)]


def test_an_old_tab_cannot_change_what_was_approved_meanwhile(campus, author, repo):
    publication = campus.submit(files=[campus.file()])
    path = f"/publications/{publication.id}/edit"
    old_tab = form_values(author.get(path))
    approved = campus.decide(publication, "approved")
    refused = send(author, path, old_tab, "save", **{"files.0.access": "staff"})
    assert refused.status_code == 409
    assert "changed or decided on after you opened this page" in refused.text
    assert form_values(refused)["files.0.access"] == "staff"
    assert stored(repo) == [approved]


def test_the_form_carries_the_whole_model_unchanged(campus, author, repo):
    campus.units()
    person = {
        "name": "Prof. Dewi Contoh, Ph.D.",
        "affiliation": "UC",
        "contact": "0812",
        "nim": "0123",
    }
    person |= {"orcid": "0000-0002-1825-0097", "nidn": "0012345678"}
    special = {
        "type": "report",
        "language": "tet",
        "unit": "ft",
        "date": "2024-03-17",
        "abstract": "Satu.\n\nDua.",
        "creators": [person | {"corresponding": True}, {"name": "Contoh, Fajar", "student": True}],
        "contributors": [person | {"role": "examiner"}, "Sukarno"],
        "other_titles": [{"text": "Title", "language": "en"}],
        "other_abstracts": [{"text": "Text"}],
        "keywords": ["air, tanah"],
        "manuscript": "acceptedVersion",
        "venue_scope": "national",
        "sinta_rank": "S2",
        "quartile": "Q3",
        "doi": "10.1234/x",
        "isbn": "9786028519939",
        **dict.fromkeys(["issn", "eissn"], "1234-5679"),
        **dict.fromkeys(["url", "license", "file_urls"], "https://example.org/a"),
    }
    before = campus.draft(
        **{name: f"a; {name}" for name in Metadata.__struct_fields__}
        | special
        | {"tags": ["a", "b"]}
    )
    path = f"/publications/{before.id}/edit"
    assert send(author, path, form_values(author.get(path)), "save").status_code == 303
    assert stored(repo) == [before]


def test_fields_of_another_type_are_not_saved(author, blank, repo):
    send(author, "/deposit", blank, "save", type="master_thesis", journal="Jurnal", degree="M.T.")
    assert (stored(repo)[0].metadata.journal, stored(repo)[0].metadata.degree) == ("", "M.T.")


def test_rows_can_be_added_without_a_script(author, blank):
    grown = form_values(send(author, "/deposit", blank, "add:creators", **FILLED))
    assert (grown["creators.0.name"], grown["creators.1.name"]) == (FILLED["creators.0.name"], "")


def test_a_receipt_works_only_for_its_uploader(campus, author, blank):
    kept = form_values(send(author, "/deposit", blank, upload=upload()))
    other = campus.client(campus.user("author", name="other"))
    stolen = {"files.0.receipt": kept["files.0.receipt"]}
    assert (
        send(other, "/deposit", form_values(other.get("/deposit")), "save", **stolen).status_code
        == 400
    )


def test_an_operator_deposits_for_someone_else(campus, repo):
    owner, operator = campus.user("author"), campus.client("operator")
    blank = form_values(operator.get("/deposit"))
    assert "No account has" in send(operator, "/deposit", blank, "save", owner="x@example.org").text
    send(operator, "/deposit", blank, "save", owner=owner.email.upper(), **FILLED)
    assert stored(repo)[0].depositors == [owner.id, campus.user("operator").id]
    assert FILLED["title"] in campus.client("author").get("/publications").text


def test_a_form_without_its_csrf_token_is_refused(author, blank, repo):
    assert send(author, "/deposit", blank, "save", csrf_token="").status_code == 400
    assert stored(repo) == []


def test_a_draft_can_be_deleted_and_a_submission_cannot(campus, author, repo):
    draft, submitted = campus.draft(), campus.submit()
    for publication, status in [(draft, 303), (submitted, 409)]:
        sent = author.send(
            f"/publications/{publication.id}/discard", {"version": publication.version}
        )
        assert sent.status_code == status
    assert stored(repo) == [submitted]
