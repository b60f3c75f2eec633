import pytest

from tests.support.campus import page


def test_what_was_never_approved_looks_like_what_never_existed(campus):
    visitor = campus.client()
    files = [campus.file()]
    hidden = [campus.draft(files=files), campus.submit(files=files)]
    hidden += [campus.decide(campus.submit(files=files), status) for status in ("held", "rejected")]
    for path in ("/p/{}", "/p/{}/naskah.pdf", "/api/v1/publications/{}"):
        unused = visitor.get(path.format("0" * 12))
        for publication in hidden:
            response = visitor.get(path.format(publication.id))
            assert response.status_code == 404
            assert response.text.replace(publication.id, "0" * 12) == unused.text
    assert "Mutu Air" not in visitor.get("/").text + visitor.get("/recent").text


def test_a_landing_page_shows_text_as_text_and_nothing_private(campus):
    author = {"name": "Sukarno, Sukarno", "contact": "0812-rahasia", "nim": "1234567"}
    publication = campus.publish(
        title="<script>pH < 7</script>", creators=[author], abstract="a & b"
    )
    response = campus.client().get(f"/permalink?key={publication.id}", follow_redirects=True)
    shown = page(response)
    assert shown.xpath("//h1/text()") == ["<script>pH < 7</script>"]
    assert shown.find_class("authors")[0].text_content().strip() == "Sukarno"
    assert "rahasia" not in response.text
    assert "1234567" not in response.text
    assert "Set-Cookie" not in response.headers


def test_a_withdrawn_work_is_gone(campus):
    publication = campus.decide(campus.publish(files=[campus.file()]), "rejected")
    visitor = campus.client()
    response = visitor.get(f"/p/{publication.id}")
    assert (response.status_code, "Mutu Air" in response.text) == (410, False)
    assert visitor.get(f"/p/{publication.id}/naskah.pdf").status_code == 404


@pytest.mark.both_backends
def test_the_recent_list_pages_newest_first(campus):
    made = [campus.publish(title=f"Karya {number}").metadata.title for number in range(27)]
    visitor = campus.client()
    first = page(visitor.get("/recent"))
    second = page(visitor.get(first.xpath("//a[@rel='next']/@href")[0]))
    assert first.xpath("//h2/a/text()") + second.xpath("//h2/a/text()") == made[::-1]


def test_the_language_follows_the_choice_then_the_browser_then_the_site(app):
    visitor = app.test_client()
    assert "Baru ditambahkan" in visitor.get("/").text
    assert "Recently added" in visitor.get("/", headers={"Accept-Language": "en-US,id;q=0.5"}).text
    visitor.get("/?lang=id")
    assert "Baru ditambahkan" in visitor.get("/", headers={"Accept-Language": "en"}).text


@pytest.mark.both_backends
@pytest.mark.parametrize("odd", ["%00", "__x__", "%FF", "é" * 900])
def test_odd_keys_and_cursors_are_no_errors(campus, odd):
    visitor = campus.client()
    assert visitor.get(f"/p/{odd}").status_code == 404
    assert visitor.get(f"/recent?after={odd}").status_code == 200
