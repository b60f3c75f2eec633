"""The registry of citation styles (APA, IEEE) and file formats (BibTeX, RIS and others)."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from repo.domain.catalog import CatalogEntry
from repo.domain.site import Site
from repo.formats import bibtex_writer, csl_json, dublin_core_xml, reference_styles, ris_writer
from repo.formats.citable import Citable


@dataclass(frozen=True)
class Style:
    label: str
    _cite: Callable[[Citable], str]

    def cite(self, entry: CatalogEntry, site: Site, base_url: str) -> str:
        """The reference as one line of plain text."""
        return self._cite(Citable(entry, site, base_url))


@dataclass(frozen=True)
class CitationFormat:
    label: str
    media_type: str
    extension: str
    _write: Callable[[Iterable[Citable]], Iterator[str]]

    def write(self, entries: Iterable[CatalogEntry], site: Site, base_url: str) -> Iterator[str]:
        """Yield the chunks of one file that holds all the entries, to be sent as UTF-8."""
        return self._write(Citable(entry, site, base_url) for entry in entries)


STYLES = {
    "apa": Style("APA", reference_styles.apa),
    "ieee": Style("IEEE", reference_styles.ieee),
}
FORMATS = {
    "bibtex": CitationFormat("BibTeX", "application/x-bibtex", "bib", bibtex_writer.write),
    "ris": CitationFormat("RIS", "application/x-research-info-systems", "ris", ris_writer.write),
    "csl": CitationFormat(
        "CSL-JSON", "application/vnd.citationstyles.csl+json", "json", csl_json.write
    ),
    "dc": CitationFormat("Dublin Core XML", "application/xml", "xml", dublin_core_xml.write),
}
