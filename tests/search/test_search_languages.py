"""A query in either language, and in any spelling, finds works written in another."""

import pytest

from repo.domain.errors import Forbidden
from repo.services.search import vocabulary
from tests.support.campus import page
from tests.support.searching import listed, publish_records, titles

pytestmark = pytest.mark.both_backends

SAME = [
    ("Analisa", "Analisis"),
    ("Efektifitas", "Efektivitas"),
    ("Resiko", "Risiko"),
    ("Kwalitas", "Kualitas"),
    ("Keboedajaan", "Kebudayaan"),
    ("Masjarakat", "Masyarakat"),
    ("Soekarno", "Sukarno"),
    ("Tjatatan", "Catatan"),
    ("Behaviour", "Behavior"),
    ("COVID-19", "Covid19"),
    ("E-learning", "Elearning"),
    ("Pasca-panen", "Pascapanen"),
    ("Kerja sama", "Kerjasama"),
    ("SARS-CoV-2", "Sarscov2"),
    ("CO₂", "CO2"),
    ("Hipertensi", "Hypertension"),
    ("اللغة", "لغة"),
]


def test_spellings_find_each_other_and_the_typed_one_comes_first(campus):
    publish_records(campus, *(title for pair in SAME for title in pair))
    for one, other in SAME:
        assert titles(campus, one, match="all") in ([one, other], [other, one] * (one == "CO₂"))
        assert set(titles(campus, other, match="all")) == {one, other}
    assert titles(campus, "analisa", words="typed") == titles(campus, '"analisa"') == ["Analisa"]


def test_joined_and_split_forms_are_found_in_files(campus):
    for title, text in [("Satu", "e-learning pasca panen"), ("Dua", "elearning pascapanen")]:
        campus.publish(title=title, files=[campus.file("a.txt", text.encode())])
    campus.run_jobs()
    for query in ("elearning", "e-learning", "pascapanen", "pasca panen"):
        assert sorted(titles(campus, query, match="all")) == ["Dua", "Satu"]


def test_a_query_finds_the_other_language_and_the_page_says_how(campus):
    english, indonesian = "Poverty of the Farmers at a Hospital", "Kemiskinan dan Petani di Desa"
    publish_records(campus, english, indonesian, "Rumah yang Sakit", "The House of the Sick")
    assert titles(campus, "kemiskinan petani") == [indonesian, english]
    assert titles(campus, "farmer poverty") == [english, indonesian]
    assert titles(campus, "rumah sakit") == ["Rumah yang Sakit", english]
    assert sorted(titles(campus, title="petani")) == [indonesian, english]
    client = campus.client()
    shown = page(client.get("/search?q=petani"))
    assert shown.xpath("//mark/text()") == ["Petani", "Farmers"]
    assert shown.xpath("//p[@id='also']/i/text()") == ["farmer"]
    typed_only = page(client.get(shown.xpath("//p[@id='also']/a/@href")[0]))
    assert listed(typed_only) == [indonesian]


def test_a_translation_counts_only_in_the_other_language(campus):
    water, air = "Pengolahan Air untuk Warga", "The Air of the Cities"
    publish_records(campus, water, air, "Water for the People")
    assert titles(campus, "udara") == [air]
    assert titles(campus, "water") == ["Water for the People", water]


def test_a_rare_translation_does_not_outweigh_the_typed_word(campus):
    publish_records(campus, *(f"Banjir dan Warga {n}" for n in range(6)), "Flood of the Town 9")
    assert titles(campus, "banjir")[-1] == "Flood of the Town 9"


def test_pairs_are_learnt_from_public_works_alone(campus):
    def both(word, other, topic):
        return {"title": f"{word} dan {topic}", "other_titles": [{"text": f"The {other}"}]}

    topics = ("lontar", "pandan", "kenari")
    for topic in topics:
        campus.submit(**both("Belum", "unapproved", topic))
    records = [both("Zarkun", "quillet", topic) for topic in topics]
    publish_records(campus, *records, "Of the Quillet", "Of the Unapproved")
    assert "Of the Quillet" in titles(campus, "zarkun")
    learnt = vocabulary.overview(campus.repo, campus.user("admin")).learnt
    assert learnt == [("zarkun", "quillet")]


def test_a_learnt_pair_goes_with_the_works_that_taught_it(campus):
    taught = [
        campus.publish(title=f"Zarkun dan {topic}", other_titles=[{"text": "The quillet"}])
        for topic in ("lontar", "pandan", "kenari")
    ]
    publish_records(campus, "Of the Quillet")
    assert "Of the Quillet" in titles(campus, "zarkun")
    campus.decide(taught[0], "held")
    assert "Of the Quillet" not in titles(campus, "zarkun")
    assert vocabulary.overview(campus.repo, campus.user("admin")).learnt == []


def test_a_withdrawn_work_gives_no_alternative(campus):
    campus.publish(title="Hipertensi pada Warga")
    work = campus.publish(title="Of the Hypertension")
    campus.run_jobs()
    assert "hypertension" in campus.client().get("/search?q=hipertensi").text
    campus.decide(work, "held")
    assert "hypertension" not in campus.client().get("/search?q=hipertensi").text.lower()


def test_the_admin_adds_and_removes_pairs_and_synonyms(campus):
    publish_records(campus, "The Tarsier", "Laporan Kuliah Kerja Nyata", "The Farmer")
    admin = campus.client("admin")

    def press(path, label):
        (form,) = page(admin.get(path)).xpath("//form[button[@aria-label=$t]]", t=label)
        sent = {name: form.xpath(".//input[@name=$n]/@value", n=name) for name in form.fields}
        assert admin.post(form.action, data=sent).status_code == 303

    assert titles(campus, "mentilin") == titles(campus, "KKN") == []
    admin.send(
        "/admin/search", {"section": "pairs", "indonesian": "mentilin", "english": "tarsier"}
    )
    admin.send("/admin/search", {"section": "synonyms", "synonyms": "KKN; kuliah kerja nyata,"})
    assert titles(campus, "mentilin") == ["The Tarsier"]
    assert titles(campus, "KKN") == ["Laporan Kuliah Kerja Nyata"]
    press("/admin/search", "Remove: mentilin, tarsier")
    press("/admin/search?q=petani", "Remove: petani, farmer")
    assert titles(campus, "mentilin") == titles(campus, "petani") == []
    press("/admin/search", "Put back: petani, farmer")
    assert titles(campus, "petani") == ["The Farmer"]

    for typed, reason in [("satu, SATU", "two different"), ("yang, padi", "too common")]:
        refused = admin.send("/admin/search", {"section": "synonyms", "synonyms": typed})
        assert refused.status_code in (400, 422)
        assert reason in refused.text
        assert page(refused).xpath("//input[@name='synonyms']/@value") == [typed]
    for change in (vocabulary.add, vocabulary.take_back):
        with pytest.raises(Forbidden):
            change(campus.repo, campus.user("supervisor"), "pairs", ["padi", "rice"])
