"""Maps DSpace metadata fields to import fields."""

# Looked up as element.qualifier, then as the element alone. Those under "" are ignored.
_NAMES = {
    "title": "title",
    "other_titles": "title.alternative alternative title.translated",
    "creators": "creator contributor.author",
    "contributors": "contributor",
    "supervisors": "contributor.advisor contributor.supervisor",
    "examiners": "contributor.committeemember contributor.examiner",
    "editors": "contributor.editor",
    "translators": "contributor.translator",
    "unit": "contributor.department degree.department department",
    "date": "date.issued issued",
    "other_date": "date. date.created date.copyright date.submitted created",
    "abstract": "description.abstract abstract",
    "notes": "description",
    "funding": "description.sponsorship",
    "keywords": "subject",
    "identifiers": "subject.ddc subject.lcc",
    "type": "type degree.level",
    "language": "language",
    "publisher": "publisher",
    "identifier": "identifier",
    "handle": "identifier.uri",
    "doi": "identifier.doi",
    "issn": "identifier.issn identifier.isbn",
    "eissn": "identifier.eissn",
    "nim": "identifier.nim",
    "supervisor_nidn": "identifier.nidn",
    "url": "identifier.url",
    "journal": "identifier.journal source.journaltitle relation.journal citation.title",
    "volume": "source.volume citation.volume",
    "issue": "source.issue citation.issue",
    "first_page": "source.beginpage citation.spage citation.startpage",
    "last_page": "source.endpage citation.epage citation.endpage",
    "source": "source identifier.citation bibliographiccitation",
    "relations": "relation",
    "references": "relation.references",
    "coverage": "coverage",
    "format": "format",
    "rights": "rights",
    "license": "rights.uri rights.license license",
    "access": "rights.accessrights rights.access accessrights",
    "embargo": "embargo date.embargo date.embargoed date.embargountil description.embargo",
    "manuscript": "eprint.version type.version description.version",
    "degree": "degree.name",
    "programme": "degree.discipline",
    "institution": "degree.grantor",
    "": "description.provenance format.mimetype identifier.email contributor.email creator.email",
}
_FIELDS = {name: field for field, names in _NAMES.items() for name in names.split()}


def dspace_field(name: str) -> str:
    element, _, qualifier = name.lower().removesuffix(".none").partition(".")
    return _FIELDS.get(f"{element}.{qualifier}", _FIELDS.get(element, ""))
