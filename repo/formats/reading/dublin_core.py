"""Reads Dublin Core XML (our export or a saved OAI-PMH response) with the harvester's mapping."""

from collections.abc import Iterator
from typing import Any

from repo.domain.errors import Invalid
from repo.domain.harvest.sources import Fields
from repo.formats import oai_dc
from repo.formats.reading import values, xml_items
from repo.formats.reading.rows import Row, Source, bad_row

_NAMESPACE = "http://purl.org/dc/elements/1.1/"
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"


def recognises(head: str) -> bool:
    root = xml_items.root_name(head)
    return root in ("dc", "records", "OAI-PMH") and _NAMESPACE in head


def read(source: Source) -> Iterator[Row]:
    source.findings.recognised("Dublin Core XML")
    for element in xml_items.items(source, "dc", any_depth=True):
        number = element.sourceline or 0
        try:
            yield _row(number, element)
        except Invalid as error:
            yield bad_row(number, error.reason)


def _row(number: int, element: Any) -> Row:
    fields: Fields = {}
    for child in element:
        if text := "".join(child.itertext()).strip():
            value = text, child.get(_LANGUAGE, "")
            fields.setdefault(xml_items.local_name(child), []).append(value)
    key = element.findtext("../../{*}header/{*}identifier", "").strip()
    own_id = values.own_id(fields["identifier"][0][0]) if "identifier" in fields else ""
    metadata, problems = oai_dc.read_record(own_id or key, fields)
    if metadata.publisher == metadata.institution:
        metadata.publisher = ""
    row = Row(number=number, metadata=metadata, warnings=[each.message for each in problems])
    if not own_id:
        # Every OJS that was never configured gives out the same identifiers.
        row.clue = key
        return row
    # An export's links to its own page and files describe the old site, not the work.
    page, row.id = metadata.url, own_id
    metadata.url = next((each for each in metadata.identifiers if each.startswith("http")), "")
    metadata.identifiers = [each for each in metadata.identifiers if each != metadata.url]
    metadata.file_urls = [url for url in metadata.file_urls if not url.startswith(f"{page}/")]
    metadata.references = []  # The export has only the DOIs, and must not replace the full list.
    return row
