from datetime import date

from repo.domain.files import Access
from tests.support.oai import ask

TERM = "info:eu-repo/semantics/"


def test_an_article_is_shaped_as_ojs_shapes_it(campus):
    publication = campus.publish(
        creators=[
            {"name": "Dr. Dewi Contoh, M.Kom.", "contact": "dewi@rahasia.example.org"},
            "Sukarno",
        ],
        other_titles=[{"text": "River Water Quality", "language": "en"}],
        language="id",
        journal="Jurnal Contoh",
        volume="5",
        issue="2",
        pages="11-20",
        issn="12345679",
        doi="10.1234/contoh.5",
        license="https://creativecommons.org/licenses/by/4.0/",
        files=[campus.file("naskah akhir.pdf"), campus.file("data.pdf", access=Access.MEMBERS)],
    )
    reply = ask(campus.client(), "ListRecords", set="openaire")
    landing = f"http://localhost/p/{publication.id}"
    assert reply.all("//dc:title/@xml:lang") == ["id", "en"]
    assert reply.texts("dc:creator") == ["Contoh, Dewi", "Sukarno"]
    assert reply.texts("dc:source") == ["Jurnal Contoh; Vol. 5 No. 2 (2024); 11-20", "1234-5679"]
    assert reply.texts("dc:identifier")[:2] == [landing, "10.1234/contoh.5"]
    assert [url for url in reply.texts("dc:relation") if url.startswith("http")] == [
        f"{landing}/naskah%20akhir.pdf"
    ]
    assert reply.texts("dc:type")[0] == TERM + "article"
    assert reply.texts("dc:language") == ["ind"]
    assert reply.texts("dc:rights") == [
        TERM + "openAccess",
        "https://creativecommons.org/licenses/by/4.0/",
    ]
    assert "rahasia" not in "".join(reply.root.itertext())


def test_a_book_carries_its_isbn(campus):
    campus.publish(type="book", isbn="978-602-8519-93-9")
    assert "urn:isbn:978-602-8519-93-9" in ask(campus.client(), "ListRecords").texts(
        "dc:identifier"
    )


def test_the_access_term_follows_the_files(campus):
    cases = {
        "closedAccess": [campus.file(access=Access.STAFF)],
        "restrictedAccess": [campus.file(access=Access.MEMBERS)],
        "embargoedAccess": [campus.file(embargo_until=date(2099, 1, 1))],
    }
    for files in cases.values():
        campus.publish(files=files)
    reply = ask(campus.client(), "ListRecords")
    assert reply.texts("dc:rights") == [TERM + term for term in cases]
    assert reply.texts("dc:relation") == []
    assert reply.texts("dc:date")[-1] == "info:eu-repo/date/embargoEnd/2099-01-01"
    assert "openaire" not in reply.texts("oai:setSpec")
