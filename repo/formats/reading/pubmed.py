"""Reads PubMed's tagged format (.nbib, also called MEDLINE) and its XML."""

import re
from collections.abc import Iterator
from typing import Any

from repo.domain.names import as_whole, cited_name, join_name
from repo.domain.works.metadata import Agent
from repo.formats.reading import ebsco, tagged, xml_items
from repo.formats.reading.builder import RowBuilder
from repo.formats.reading.rows import Row, Source
from repo.formats.reading.work_types import type_named

_START = re.compile(r"(?:^|[\r\n])(?:PMID[-–]\s?\d|OWN - [A-Z])")
_LINE = re.compile(r"([A-Z]{2,4})[ \xa0]{0,2}[-–](?:[ \xa0]|$)(.*)", re.DOTALL)
_FIELDS = tagged.by_tag(
    {
        "other_titles": "TT",
        "abstract": "AB",
        "other_abstracts": "OAB",
        "container": "JT BTI TA",
        "volume": "VI",
        "issue": "IP",
        "language": "LA",
        "keywords": "OT",
        "publisher": "PB",
        "isbn": "ISBN",
        "rights": "CI",
    }
)
_SPECIAL = ("PMID", "TI", "DP", "PG", "IS", "LID", "AID", "MH", "PT", "PMC", "FED", "ED")
_PEOPLE = ("FAU", "AU", "CN", "AD", "AUID")
_PATHS = {
    "PMID": "*/PMID",
    "TI": "*/Article/ArticleTitle BookDocument/ArticleTitle",
    "BTI": "BookDocument/Book/BookTitle",
    "PB": "BookDocument/Book/Publisher/PublisherName",
    "TT": "*/Article/VernacularTitle",
    "JT": "*/Article/Journal/Title",
    "VI": "*/Article/Journal/JournalIssue/Volume",
    "IP": "*/Article/Journal/JournalIssue/Issue",
    "PG": "*/Article/Pagination/MedlinePgn",
    "LA": "*/Article/Language BookDocument/Language",
    "OT": "*/KeywordList/Keyword",
    "MH": "*/MeshHeadingList/MeshHeading/DescriptorName",
    "PT": "*/Article/PublicationTypeList/PublicationType",
    "CI": "*/Article/Abstract/CopyrightInformation",
}
_EMAIL = re.compile(r"(?:Electronic address: *)?(?<![\w.+-])[\w.+-]+@[\w.-]+")


def recognises(head: str) -> bool:
    return _START.search(head) is not None


def recognises_xml(head: str) -> bool:
    return xml_items.root_name(head) in ("PubmedArticleSet", "PubmedArticle")


def read(source: Source) -> Iterator[Row]:
    source.findings.recognised("PubMed")
    unread = tagged.Unread(source, [*_FIELDS, *_SPECIAL, *_PEOPLE])
    # ERIC writes this format without a PMID.
    syntax = tagged.Syntax(_LINE, first="PMID", blank_ends=True, in_order=_PEOPLE)
    for number, lines in tagged.records(source, syntax):
        unread.add(lines.keys() - {tagged.IN_ORDER})
        tags = {tag: [" ".join(text.split()) for text in texts] for tag, texts in lines.items()}
        yield _row(number, tags, _authors(tags.get(tagged.IN_ORDER, [])))
    unread.report()


def read_xml(source: Source) -> Iterator[Row]:
    source.findings.recognised("PubMed XML")
    for number, article in enumerate(
        xml_items.any_of(source, "PubmedArticle", "PubmedBookArticle"), 1
    ):
        tags = {
            tag: [_text(found) for path in paths.split() for found in article.iterfind(path)]
            for tag, paths in _PATHS.items()
        }
        tags["DP"] = [" ".join(each.itertext()) for each in article.iterfind(".//PubDate")]
        sections = article.iterfind(".//Abstract/AbstractText")
        tags["AB"] = [
            "\n\n".join(": ".join(filter(None, [s.get("Label"), _text(s)])) for s in sections)
        ]
        tags["IS"] = [
            f"{each.text} ({each.get('IssnType')})" for each in article.iterfind(".//ISSN")
        ]
        ids = [*article.iterfind("*/ArticleIdList/ArticleId"), *article.iterfind(".//ELocationID")]
        tags["AID"] = [f"{each.text} [{each.get('IdType') or each.get('EIdType')}]" for each in ids]
        yield _row(number, tags, list(map(_author, article.iterfind(".//AuthorList/Author"))))


def _row(number: int, tags: tagged.Tags, authors: list[Agent]) -> Row:
    builder = RowBuilder(number)
    title, book = tagged.first(tags, "TI"), tagged.first(tags, "BTI")
    meeting = "conference_paper" in map(type_named, tags.get("PT", ())) and not tags.get("JT")
    in_book = "chapter" if title else "book"
    builder.add("type", in_book if book else "conference_paper" if meeting else "article")
    # A title in square brackets is a translation.
    builder.add("title", re.sub(r"^\[([^\]]*)\]$", r"\1", ebsco.title(title or book)))
    for agent in authors:
        builder.add_agent("creators", agent)
    for name in tags.get("FED") or tags.get("ED", []):
        builder.add("editors", cited_name(name))
    for tag, field in _FIELDS.items():
        for text in tags.get(tag, ()) if title or tag != "BTI" else ():
            builder.add(field, text.lstrip("*"))
    for heading in tags.get("MH", ()):
        builder.add("keywords", heading.partition("/")[0].lstrip("*"))
    if dated := re.search(r"\d{4}", published := tagged.first(tags, "DP")):
        builder.add("year", dated[0])
        builder.add("month", published)
    builder.add("pages", _whole_range(tagged.first(tags, "PG")))
    _add_identifiers(builder, tags)
    return builder.finish()


def _add_identifiers(builder: RowBuilder, tags: tagged.Tags) -> None:
    for issn in tags.get("IS", ()):
        online = "Electronic" in issn or issn.startswith("EISSN")
        number = issn.partition(" (")[0].rpartition("ISSN-")[2]
        if number not in (builder.metadata.issn, builder.metadata.eissn):
            builder.add("eissn" if online else "issn", number)
    for text in [*tags.get("LID", ()), *tags.get("AID", ())]:
        if text.endswith("[doi]"):
            builder.add("doi", text.removesuffix("[doi]"))
    if pmid := tagged.first(tags, "PMID"):
        builder.add("identifiers", f"PMID {pmid}")
        builder.add("key", pmid)
    builder.add("identifiers", tagged.first(tags, "PMC"))


def _whole_range(pages: str) -> str:
    """Expand an abbreviated page range: MEDLINE writes 123-129 as 123-9."""
    found = re.fullmatch(r"(\d+)-(\d+)", pages)
    if found and len(found[2]) < len(found[1]):
        return f"{found[1]}-{found[1][: -len(found[2])]}{found[2]}"
    return pages


def _authors(lines: list[str]) -> list[Agent]:
    """Build the authors. A short name, an affiliation and an ORCID iD follow their full name."""
    authors: list[Agent] = []
    before = ""
    for tag, _, text in (line.partition(" ") for line in lines):
        if tag == "CN":
            authors.append(Agent(as_whole(text)))
        elif tag == "FAU" or (tag == "AU" and before != "FAU"):
            authors.append(Agent(cited_name(text)))
        elif tag == "AD" and authors:
            authors[-1].affiliation = authors[-1].affiliation or _affiliation(text)
        elif tag == "AUID" and authors and text.startswith("ORCID"):
            authors[-1].orcid = text.partition(":")[2].strip()
        before = tag
    return authors


def _author(element: Any) -> Agent:
    group = xml_items.text_of(element.find("CollectiveName"))
    name = join_name(element.findtext("LastName", ""), element.findtext("ForeName", ""))
    return Agent(
        as_whole(group) if group else name,
        affiliation=_affiliation(xml_items.text_of(element.find(".//Affiliation"))),
        orcid=xml_items.text_of(element.find("Identifier[@Source='ORCID']")),
    )


def _affiliation(written: str) -> str:
    """Strip the e-mail address from an affiliation, because affiliations are public."""
    return _EMAIL.sub("", written).strip(" .;,")


def _text(element: Any) -> str:
    inner = "".join(
        (f"<{each.tag}>{_text(each)}</{each.tag}>" if each.tag in ("sub", "sup") else _text(each))
        + (each.tail or "")
        for each in element
    )
    return (element.text or "") + inner
