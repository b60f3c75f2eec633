from repo.services.statistics import visits
from tests.support.campus import page


def listed(campus, section):
    home = page(campus.client().get("/"))
    items = home.xpath(f"//section[@aria-labelledby='{section}']//li")
    return [" ".join(item.text_content().split()) for item in items]


def test_faculties_with_works_are_listed_with_those_of_their_programmes(campus):
    campus.units()
    campus.publish(unit="ft")
    campus.publish(unit="informatika", title="Karya kedua")
    assert listed(campus, "faculties") == ["Fakultas Teknik 2 works"]


def test_the_most_downloaded_come_first_and_a_withdrawn_one_leaves_at_once(campus, repo):
    works = [campus.publish(title=f"Karya {number}") for number in range(3)]
    for number, work in enumerate(works):
        for visitor in range(number):
            agent = "Mozilla/5.0 (X11) Firefox/140.0"
            visits.note(repo, work.id, "naskah.pdf", visitor=str(visitor), agent=agent)
    repo.shared(visits.Gatherer).flush()
    campus.run_jobs()
    assert listed(campus, "best-read") == ["Karya 2", "Karya 1"]
    campus.decide(works[2], "rejected")
    assert listed(campus, "best-read") == ["Karya 1"]
