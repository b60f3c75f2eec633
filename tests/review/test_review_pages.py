from repo.services import deposit
from tests.support.campus import page


def decide(client, publication, decision, note=""):
    data = {"decision": decision, "note": note, "version": publication.version}
    return client.send(f"/publications/{publication.id}/decision", data)


def test_a_decision_leads_to_the_next_in_the_queue(campus):
    first, second = campus.submit(), campus.submit()
    supervisor = campus.client("supervisor")
    assert decide(supervisor, first, "approved").location == f"/publications/{second.id}"
    assert decide(supervisor, first, "approved").status_code == 303
    assert decide(supervisor, second, "held", "Lengkapi").location == "/review?status=new"


def test_a_refused_decision_keeps_its_note(campus):
    publication = campus.submit()
    campus.decide(publication, "approved", by=campus.user("admin"))
    refused = decide(campus.client("supervisor"), publication, "rejected", "Catatan panjang")
    assert refused.status_code == 409
    assert page(refused).get_element_by_id("note").value.strip() == "Catatan panjang"


def test_the_depositor_sees_the_note_and_the_history(campus):
    publication = campus.decide(campus.submit(), "held", "Perbaiki <judul>")
    shown = page(campus.client("author").get(f"/publications/{publication.id}"))
    assert shown.xpath("//blockquote/text()") == ["Perbaiki <judul>"] * 2
    assert not shown.xpath("//*[@name='decision']")


def test_a_revision_is_shown_as_a_difference(campus, repo):
    publication = campus.publish(title="Mutu Air Sungai")
    revised = campus.content(title="Mutu Air Danau", files=[campus.file()])
    deposit.edit(repo, campus.user("author"), publication.id, revised, submit=True)
    supervisor = campus.client("supervisor")
    assert publication.id in supervisor.get("/review?status=revision").text
    shown = page(supervisor.get(f"/publications/{publication.id}"))
    assert shown.xpath("//del/text()") == ["Sungai"]
    assert [text.split(" · ")[0] for text in shown.xpath("//ins/text()")] == ["Danau", "naskah.pdf"]
    assert campus.client().get(f"/p/{publication.id}/naskah.pdf").status_code == 404
