from repo.domain.citations import Citations
from repo.web.routes import citations
from tests.support.campus import page


def listed(reply, side):
    return page(reply).xpath(f"//*[@id='{side}']//li//a[starts-with(@href, '/p/')]/text()")


def test_a_landing_page_lists_both_sides_and_leads_to_the_rest(campus, monkeypatch):
    monkeypatch.setattr(citations, "ON_LANDING_PAGE", 2)
    monkeypatch.setattr(citations, "PAGE_SIZE", 2)
    cited = campus.publish(title="Dasar <b>")
    work = campus.publish(title="Tengah", references=[cited.id])
    citing = []
    for number in range(3):
        citing.append(campus.publish(title=f"Lanjutan {number}", references=[work.id]))
        campus.run_jobs()
    client = campus.client()
    landing = client.get(f"/p/{work.id}")
    assert listed(landing, "cites") == ["Dasar <b>"]
    assert listed(landing, "cited-by") == ["Lanjutan 2", "Lanjutan 1"]
    assert len(page(landing).xpath("//svg[@class='citation-graph']//*[@class='node']")) == 3
    (rest,) = page(landing).xpath("//*[@id='cited-by']/p/a/@href")
    (second,) = page(client.get(rest)).xpath("//a[@rel='next']/@href")
    assert listed(client.get(second), "cited-by") == ["Lanjutan 0"]
    campus.decide(citing[2], "rejected")
    assert "Lanjutan 2" not in client.get(f"/p/{work.id}").text
    assert client.get(f"/citations/{citing[2].id}").status_code == 410
    assert client.get(f"/citations/{campus.submit().id}").status_code == 404


def test_a_work_without_links_costs_no_read_and_shows_nothing(campus, monkeypatch):
    work, client, store, reads = campus.publish(), campus.client(), campus.repo.store, []
    read = store._read
    monkeypatch.setattr(store, "_read", lambda kind, *rest: reads.append(kind) or read(kind, *rest))
    assert not page(client.get(f"/p/{work.id}")).xpath("//*[@id='citations']")
    assert Citations not in reads and len(reads) <= 2
