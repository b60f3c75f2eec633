"""The OAI-PMH metadata formats. Each has a row here and a file in `templates/oai/formats/`."""

from dataclasses import dataclass

from repo.domain.catalog import CatalogEntry
from repo.domain.works.vocabulary import THESES
from repo.oai.errors import CannotDisseminateFormat


@dataclass(frozen=True)
class MetadataFormat:
    prefix: str
    namespace: str
    schema: str
    theses_only: bool = False

    def covers(self, entry: CatalogEntry) -> bool:
        return entry.ever_thesis or not self.theses_only

    def shows_deleted(self, entry: CatalogEntry) -> bool:
        return entry.deleted_in_feed or (self.theses_only and entry.metadata.type not in THESES)


FORMATS = {
    each.prefix: each
    for each in [
        MetadataFormat(
            "oai_dc",
            "http://www.openarchives.org/OAI/2.0/oai_dc/",
            "http://www.openarchives.org/OAI/2.0/oai_dc.xsd",
        ),
        MetadataFormat(
            "oai_openaire",
            "http://namespace.openaire.eu/schema/oaire/",
            "https://www.openaire.eu/schema/repo-lit/4.0/openaire.xsd",
        ),
        MetadataFormat(
            "etdms",
            "http://www.ndltd.org/standards/metadata/etdms/1.0/",
            "http://www.ndltd.org/standards/metadata/etdms/1.0/etdms.xsd",
            theses_only=True,
        ),
        MetadataFormat(
            "mods",
            "http://www.loc.gov/mods/v3",
            "http://www.loc.gov/standards/mods/v3/mods-3-7.xsd",
        ),
        MetadataFormat(
            "marcxml",
            "http://www.loc.gov/MARC21/slim",
            "http://www.loc.gov/standards/marcxml/schema/MARC21slim.xsd",
        ),
    ]
}


def metadata_format(prefix: str) -> MetadataFormat:
    if prefix not in FORMATS:
        raise CannotDisseminateFormat(f"The metadata formats are {', '.join(FORMATS)}.")
    return FORMATS[prefix]
