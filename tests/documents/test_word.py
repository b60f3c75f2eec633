import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repo.documents.extraction import word
from repo.documents.extraction.opening import call_on_pages
from repo.documents.extraction.proposal import propose
from repo.documents.pdf_text import Condition
from repo.domain.works.metadata import Metadata
from tests.support import papers, theses
from tests.support.theses import ANI, BUDI, heading, paragraph


def proposal(data):
    return call_on_pages(io.BytesIO(data), propose)


@pytest.mark.parametrize(
    "signatures",
    [
        None,
        paragraph("Pembimbing I\t\t\t\t\tPembimbing II")
        + paragraph("") * 3
        + paragraph(f"{ANI}\t\t\t{BUDI}"),
    ],
    ids=["table", "tabs"],
)
def test_a_thesis(signatures):
    found = proposal(theses.word_thesis(signatures=signatures))
    assert (found.type, found.title, found.date) == ("bachelor_thesis", theses.TITLE, "2024")
    assert [(agent.name, agent.nim) for agent in found.creators] == [("Dewi Contoh", "2014121001")]
    assert [agent.name for agent in found.contributors] == theses.SUPERVISORS
    assert (found.abstract, found.keywords) == (papers.ABSTRACT, ["kopi", "naungan"])
    assert found.references == papers.APA


def test_an_article_with_a_header_superscripts_and_tracked_changes():
    def run(text, properties=""):
        return f'<w:r><w:rPr>{properties}</w:rPr><w:t xml:space="preserve">{text}</w:t></w:r>'

    raised = run("1", '<w:vertAlign w:val="superscript"/>')
    byline = f"<w:p>{run('Dewi Con')}{run('toh')}{raised}{run(', Sukarno')}{raised}</w:p>"
    changes = f"<w:del>{run('Dihapus. ')}</w:del><w:ins>{run('Kopi itu penting. ')}</w:ins>"
    found = proposal(
        theses.word(
            *[heading(papers.TITLE), paragraph(""), byline, paragraph("Universitas Contoh")],
            *[paragraph("Abstrak", run="<w:b/>"), paragraph(papers.ABSTRACT, before=changes)],
            header="Warta Kopi Vol. 3 No. 1 2024",
        )
    )
    assert (found.title, found.journal, found.volume) == (papers.TITLE, "Warta Kopi", "3")
    assert [agent.name for agent in found.creators] == ["Dewi Contoh", "Sukarno"]
    assert found.abstract == f"Kopi itu penting. {papers.ABSTRACT}"


def test_text_boxes_are_read_where_they_stand_and_only_once():
    def box(top, *texts):
        content = f"<w:txbxContent>{''.join(map(heading, texts))}</w:txbxContent>"
        shape = f'<w:shape style="margin-top:{top}pt;width:440pt">{content}</w:shape>'
        return f"<w:r><w:Choice>{shape}</w:Choice><w:Fallback>{shape}</w:Fallback></w:r>"

    boxes = box(500, *theses.FOOT) + box(300, "DEWI CONTOH") + box(0, theses.TITLE)
    found = proposal(theses.word(paragraph("", before=boxes)))
    assert (found.title, found.creators[0].name) == (theses.TITLE, "Dewi Contoh")


def zipped(name, text):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr(name, text)
    return out.getvalue()


def test_what_cannot_be_read_is_named(monkeypatch):
    assert proposal(theses.word_thesis()[:400]) is Condition.DAMAGED
    assert proposal(zipped(word.BODY, "<w:document><w:body>")) is Condition.DAMAGED
    assert proposal(zipped("xl/workbook.xml", "<x/>")) is Condition.OTHER_FORMAT
    assert proposal(b"\xd0\xcf\x11\xe0" + bytes(600)) is Condition.OTHER_FORMAT
    assert proposal(theses.word(paragraph(""))) is Condition.SCANNED
    monkeypatch.setattr(word, "MAX_XML_BYTES", 100)
    assert proposal(theses.word_thesis()) is Condition.ENORMOUS


def test_an_entity_does_not_read_the_servers_files(tmp_path):
    (secret := tmp_path / "rahasia.txt").write_text("RAHASIA")
    body = "<d><body><p><r><t>Isi &x;</t></r></p></body></d>"
    xml = f'<!DOCTYPE d [<!ENTITY x SYSTEM "{secret.as_uri()}">]>{body}'
    assert call_on_pages(io.BytesIO(zipped(word.BODY, xml)), lambda pages: pages.text(0)) == "Isi"


VALUES = st.sampled_from(["0", "-900", "24", "99999999999", "1.5cm", "", "NaN", "inf"])
BLOCKS = st.builds(
    lambda text, size, space: paragraph(
        text,
        run=f'<w:sz w:val="{size}"/>',
        own=f'<w:ind w:left="{space}"/><w:spacing w:before="{space}" w:line="{size}"/>',
    ),
    st.sampled_from(
        ["", "\t", "ABSTRAK", "Pembimbing\t: A", ANI, papers.ABSTRACT, "Daftar Pustaka"]
    ),
    VALUES,
    VALUES,
)


@settings(max_examples=60)
@given(st.lists(BLOCKS, max_size=8))
def test_any_measures_give_a_proposal(blocks):
    found = proposal(theses.word(*blocks, theses.table(["a", ""], [])))
    assert found is Condition.SCANNED or isinstance(found, Metadata)
