"""One article as each database, reference manager and catalogue exports it. All data is made up."""

import random

import pytest

from repo.domain.errors import Invalid
from tests.formats.test_reading import mutated
from tests.support.imports import read, zipped
from tests.support.sheets import findings_and_rows, names

TITLE = "Pola Tanam Jagung di Sumba"
EXPORTS = {
    "Publish or Perish": "Cites,Authors,Title,Year,Source,ArticleURL,Type,DOI,Volume,Issue,"
    "StartPage,EndPage,FullTextURL\n"
    f'4,"D Contoh, PT Uji",{TITLE},2021,Jurnal Tani,https://a.example/1,HTML,10.5555/t.7,7,1,101,'
    "109,https://a.example/1.pdf;sequence=1\n",
    "Scopus": "Authors,Author(s) ID,Title,Year,Source title,Volume,Issue,Page start,Page end,DOI,"
    "Authors with affiliations,References,Document Type,Source\n"
    f"Contoh D.; Uji B.,1; 2,{TITLE},2021,Jurnal Tani,7,1,101,109,10.5555/t.7,"
    '"Contoh D., Kampus A, Kupang; Uji B., Kampus B","Coba S.; Misal A.B., Garam, (2019); '
    'Umpama N.; Et al., Padi; sebuah kajian, (2018)",Review,Scopus\n',
    "Web of Science, tabs": "PT\tAU\tAF\tTI\tSO\tID\tPD\tPY\tVL\tIS\tBP\tEP\tDI\n"
    f"J\tContoh, D; Uji, B\tContoh, Dewi; Uji, Budi\t{TITLE}\tJurnal Tani\tMAIZE\tJUN 13\t2021\t7"
    "\t1\t101\t109\t10.5555/t.7\t\n",
    "Web of Science, sheet": "Publication Type,Authors,Book Authors,Article Title,Source Title,"
    "Publication Date,Publication Year,Volume,Issue,Start Page,End Page,DOI\n"
    f'J,"Contoh, DS; Uji, B",,{TITLE},Jurnal Tani,JUN,2021,7,1,101,109,10.5555/t.7\n',
    "Web of Science": "FN Clarivate Analytics Web of Science\nVR 1.0\nPT J\nAU Contoh, D\n"
    "   Uji, B\nTI Pola Tanam\n   Jagung di Sumba\nSO Jurnal Tani\nCR Coba S, 2019, GARAM\n"
    "   Misal A, 2018, PADI\nPY 2021\nVL 7\nIS 1\nBP 101\nEP 109\nDI 10.5555/t.7\nER\n\nEF\n",
    "Lens": "Lens ID,Title,Publication Year,Publication Type,Source Title,Author/s,Volume,"
    "Issue Number,Start Page,End Page,DOI,References\n"
    f"001-002,{TITLE},2021,journal article,Jurnal Tani,Dewi Contoh; Budi Uji,7,1,101,109,"
    "10.5555/t.7,003-004; 005-006\n",
    "EBSCO": "Article Title,Author,Journal Title,Publication Date,Volume,Issue,First Page,"
    f'Page Count,DOI,Doctype,PLink\n{TITLE}.,"Contoh, Dewi; Uji, Budi",Jurnal Tani,="6/1/2021",7,'
    "1,101,9,10.5555/t.7,Article,https://a.example/1\n",
    "RIS": f"TY  - JOUR\nAU  - Contoh, Dewi\nAU  - Uji B\nT1  - {TITLE}.\nJO  - Jurnal Tani\n"
    "Y1  - 2021/06//\nVL  - 7\nIS  - 1\nSP  - 101\nEP  - 109\n"
    "AB  - Jagung. [ABSTRACT FROM AUTHOR]\n"
    "AB  - Copyright of Jurnal Tani is the property of Kampus A.\nL3  - 10.5555/t.7\n"
    "DP  - EBSCOhost\nER  - \n",
    "Zotero": "Key,Item Type,Publication Year,Author,Title,Publication Title,DOI,Pages,Issue,"
    f'Volume,Notes\nAB12CD34,journalArticle,2021,"Contoh, Dewi; Uji, Budi",{TITLE},Jurnal Tani,'
    "10.5555/t.7,101–109,1,7,<p>belum dibaca</p>\n",
    "BibTeX": "Scopus\nEXPORT DATE: 01 May 2022\n\n@ARTICLE{a,\nauthor={D. Contoh, B. Uji},\n"
    "title={Pola Tanam {$<$}i{$>$}Jagung{$<$}/i{$>$} di Sumba},\njournal={Jurnal Tani},\n"
    "year={2021},volume={7},number={1},pages={101--109},doi={10.5555/t.7},note={cited By 4},\n"
    "funding_text\xa01={Hibah},\n}\n",
    "EndNote": f"%0 Journal Article\n%T {TITLE}\n%A Contoh, Dewi\n%A Uji, Budi\n%J Jurnal Tani\n"
    "%V 7\n%N 1\n%P 101-109\n%D 2021\n%K jagung\nlahan\n%R 10.5555/t.7\n",
    "EndNote XML": '<xml><records><record><ref-type name="Journal Article">17</ref-type>\n'
    "<contributors><authors><author>Contoh, Dewi</author><author><style>Uji, Budi</style></author>"
    '</authors></contributors><titles><title><style>Pola Tanam </style><style face="italic">Jagung'
    "</style><style> di Sumba</style></title></titles><periodical><full-title>Jurnal Tani"
    "</full-title></periodical><pages>101-109</pages><volume>7</volume><issue>1</issue><dates>"
    "<year>2021</year></dates><electronic-resource-num>10.5555/t.7</electronic-resource-num>"
    "</record></records></xml>\n",
    "PubMed": "PMID- 12\nVI  - 7\nIP  - 1\nDP  - 2021 Jun-Jul\nTI  - Pola Tanam\n"
    "      Jagung di Sumba.\nPG  - 101-9\nLID - 10.5555/t.7 [doi]\nFAU - Contoh, Dewi\n"
    "AU  - Contoh D\nAD  - Kampus A. Electronic address:\n      dewi@a.example.\nAU  - Uji B\n"
    "TA  - J Tani\nJT  - Jurnal Tani\n",
    "PubMed, sheet": "PMID,Title,Authors,Citation,Journal/Book,Publication Year,DOI\n"
    f'12,{TITLE},"Contoh DS, Uji B.",Jurnal Tani. 2021 Jun;7(1):101-109. doi: x,Jurnal Tani,2021,'
    "10.5555/t.7\n",
    "PubMed XML": "<PubmedArticleSet><PubmedArticle><MedlineCitation><PMID>12</PMID><Article>\n"
    "<Journal><JournalIssue><Volume>7</Volume><Issue>1</Issue><PubDate><Year>2021</Year><Month>Jun"
    "</Month></PubDate></JournalIssue><Title>Jurnal Tani</Title></Journal><ArticleTitle>Pola Tanam "
    "<i>Jagung</i> di Sumba.</ArticleTitle><Pagination><MedlinePgn>101-9</MedlinePgn></Pagination>"
    '<ELocationID EIdType="doi">10.5555/t.7</ELocationID><AuthorList><Author><LastName>Contoh'
    "</LastName></Author><Author><LastName>Uji</LastName><ForeName>B</ForeName></Author>"
    "</AuthorList></Article></MedlineCitation></PubmedArticle></PubmedArticleSet>\n",
    "MODS": '<modsCollection xmlns="http://www.loc.gov/mods/v3"><mods><titleInfo><nonSort>Pola'
    "</nonSort><title>Tanam Jagung di Sumba</title></titleInfo>\n<name><namePart type='family'>"
    "Contoh</namePart><namePart type='given'>Dewi</namePart></name><name><namePart>Uji, Budi"
    "</namePart><namePart type='date'>1970-</namePart></name><identifier type='doi'>10.5555/t.7"
    "</identifier><relatedItem type='host'><titleInfo><title>Jurnal Tani</title></titleInfo><part>"
    "<detail type='volume'><number>7</number></detail><detail type='issue'><number>1</number>"
    "</detail><extent><start>101</start><end>109</end></extent><date>2021</date></part>"
    "</relatedItem></mods></modsCollection>\n",
}


def marc(leader, *fields):
    written = "".join(
        f'<m:datafield tag="{tag}" ind1=" " ind2=" ">'
        + "".join(f'<m:subfield code="{p[0]}">{p[1:]}</m:subfield>' for p in text.split("$")[1:])
        + "</m:datafield>\n"
        for tag, text in (field.split(" ", 1) for field in fields)
    )
    return (
        '<m:collection xmlns:m="http://www.loc.gov/MARC21/slim"><m:record>'
        f"<m:leader>00000n{leader} a2200000 a 4500</m:leader>{written}</m:record></m:collection>"
    )


EXPORTS["MARCXML"] = marc(
    "ab",
    *("024 $a10.5555/t.7$2doi", "100 $aContoh, Dewi,$d1970-", f"245 $a{TITLE} /$cDewi Contoh."),
    *("700 $aUji, Budi.", "773 $tJurnal Tani.$gVol. 7, no. 1 (2021), p. 101-109"),
)


def only(kind):
    (row,) = read(EXPORTS[kind])
    return row.metadata


@pytest.mark.parametrize("kind", EXPORTS)
def test_each_export_gives_the_same_article_however_it_is_saved(kind):
    text = EXPORTS[kind]
    saved = (text.replace("\n", "\r\n").encode("utf-8-sig"), text.encode("utf-16"))
    for data in (text, *saved, zipped({"ekspor/daftar.txt": text})):
        findings, (row,) = findings_and_rows(data)
        found = row.metadata
        assert findings.formats == [kind.partition(",")[0]]
        assert (found.type, found.title, found.year, found.doi) == (
            *("article", TITLE, "2021", "10.5555/t.7"),
        )
        assert (found.journal, found.volume, found.issue, found.pages) == (
            *("Jurnal Tani", "7", "1", "101-109"),
        )
        assert [each.parsed.family for each in found.creators] == ["Contoh", "Uji"]
        assert not (found.notes or found.staff_notes or found.source)


def test_what_only_one_export_has():
    assert only("Publish or Perish").file_urls == ["https://a.example/1.pdf;sequence=1"]
    assert only("Scopus").references == [
        "Coba S.; Misal A.B., Garam, (2019)",
        "Umpama N.; Et al., Padi; sebuah kajian, (2018)",
    ]
    assert [each.affiliation for each in only("Scopus").creators] == [
        "Kampus A, Kupang",
        "Kampus B",
    ]
    assert (only("Web of Science, tabs").date, only("EBSCO").date) == ("2021-06-13", "2021-06-01")
    assert names(only("Web of Science, sheet").creators) == ["Contoh, D. S.", "Uji, B."]
    assert (len(only("Web of Science").references), only("Lens").references) == (2, [])
    assert (only("RIS").abstract, only("RIS").other_abstracts) == ("Jagung.", [])
    assert only("EndNote").keywords == ["jagung", "lahan"]
    assert [each.affiliation for each in only("PubMed").creators] == ["Kampus A", ""]


def test_an_article_number_stands_for_missing_pages():
    (row,) = read(f"Title,Art. No.,Source title,EID\n{TITLE},030012,Jurnal Tani,2-s2.0-9\n")
    assert row.metadata.pages == "030012"


def test_what_google_scholar_cut_short_is_pointed_out():
    (row,) = read(EXPORTS["Publish or Perish"].replace("PT Uji", "B Uji, ..."))
    assert names(row.metadata.creators) == ["D Contoh", "B Uji"]
    assert "cut" in str(row.warnings[0])


def test_fields_that_no_record_takes_are_named():
    findings, _ = findings_and_rows(EXPORTS["EndNote"] + "%L 633.15\n")
    assert str(findings.notes[0]) == "Fields left out: %L."


@pytest.mark.parametrize("kind", ["EndNote", "PubMed", "Web of Science", "RIS"])
def test_files_that_were_pasted_together(kind):
    assert [row.metadata.title for row in read("\n".join([EXPORTS[kind]] * 3))] == [TITLE] * 3


def test_a_thesis_in_a_library_catalogue():
    (row,) = read(
        marc(
            "am",
            *(
                "020 $a9786021234563 (jil. 1)",
                "100 $aContoh, Dewi",
                "110 $aDinas Tani.$bSeksi Benih.",
            ),
            *("245 $aPola tanam :$bsebuah kajian /", "260 $a[S.l.] :$b[s.n.],$cc2021."),
            *("502 $aTesis (Magister)--Universitas Contoh, 2021.", "650 $aJagung$zSumba."),
            *("700 $aUji, Budi,$epembimbing.", "700 $aCoba, Sari.$tKarya lain."),
        )
    )
    found = row.metadata
    assert (found.type, found.title, found.date) == (
        "master_thesis",
        "Pola tanam: sebuah kajian",
        "2021",
    )
    assert (found.institution, found.place, found.keywords) == (
        "Universitas Contoh",
        "",
        ["Jagung"],
    )
    assert [(each.name, each.role, each.organisation) for each in found.agents] == [
        ("Contoh, Dewi", "", False),
        ("Dinas Tani. Seksi Benih", "", True),
        ("Uji, Budi", "supervisor", False),
    ]


@pytest.mark.parametrize(
    ("data", "name", "advice"),
    [
        (b"%PDF-1.7", "PDF", "spreadsheet"),
        (zipped({"word/document.xml": "<a/>"}), "Word", "spreadsheet"),
        (zipped({"xl/workbook.bin": "x"}), "xlsb", "xlsx"),
        (
            b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage\0".encode("utf-16-le"),
            "password",
            "without",
        ),
        (b"00714cam a2200205 a 4500001001300000", "ISO 2709", "MARCXML"),
        ("=LDR  00714cam\n=245  10$aAir", "mrk", "MARCXML"),
        (b"SQLite format 3\0", "Zotero", "RIS"),
        ("<rdf:RDF xmlns:rdf='a'/>", "Zotero RDF", "RIS"),
        ("RT Journal Article\nSR Print\nT1 Air\n", "RefWorks", "RIS"),
        ("Scopus\nEXPORT DATE: 1 May 2022\n\nContoh D.\nAir\n", "Scopus", "RIS"),
        ('<?xml version="1.0"?><Workbook><Table><Row/></Table></Workbook>', "Excel 2003", "xlsx"),
        ("<articles><article/></articles>", "OJS", "OAI-PMH"),
        ("<daftar/>", "<daftar>", "CSV"),
        (b"Rar!\x1a\x07", "RAR", "zip"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 12 else "",
)
def test_a_format_that_is_not_read_is_named_with_what_to_bring(data, name, advice):
    with pytest.raises(Invalid, match=f"{name}.*{advice}"):
        read(data)


@pytest.mark.parametrize("kind", EXPORTS)
def test_a_damaged_export_is_read_or_refused(kind):
    chance, taken = random.Random(5), 0
    for _ in range(40):
        try:
            taken += len(read(mutated(EXPORTS[kind].encode(), chance)))
        except Invalid as refusal:
            assert str(refusal).encode()
    assert taken


def test_a_sinta_profile_names_the_first_author_before_its_lecturer():
    first, second = read(
        "Nama,Judul Artikel,Quartil,Nama Jurnal,Urutan Penulis,Penulis Pertama\n"
        f"BUDI UJI,{TITLE},Q4 as Conference Proceedin,Seri,"
        "Author Order : 3 of 4,Creator : Contoh D.S.\n"
        "BUDI UJI,Garam,Q2 as Journal,Tani,Author Order : 1 of 1,Creator : Udji B.\n"
    )
    assert [each.parsed.family for each in first.metadata.creators] == ["Contoh", "UJI"]
    assert (first.metadata.type, second.metadata.type) == ("conference_paper", "article")
    assert "some of its 4 authors" in str(first.warnings[0])
    assert names(second.metadata.creators) == ["BUDI UJI"]
