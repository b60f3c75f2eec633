"""Checks the campus's own records against each aggregator's metadata requirements."""

from collections.abc import Callable
from dataclasses import dataclass

from repo.domain.catalog import OPENAIRE, CatalogEntry
from repo.domain.files import PDF, Attachment
from repo.domain.files.full_text import is_part, main_pdf
from repo.domain.messages import N_
from repo.domain.record import IndexRows, Record
from repo.domain.works.vocabulary import THESES

Test = Callable[[CatalogEntry], object]

SCHOLAR_MAX_BYTES = 5_000_000
_NOT_TEXTS = ("image", "audio", "video", "teaching_material")


@dataclass(frozen=True)
class Rule:
    key: str
    fault: str
    """What is wrong with a record that fails."""
    holds: Test


@dataclass(frozen=True)
class Aggregator:
    key: str
    name: str
    covers: Test
    published: tuple[Rule, ...] = ()
    """The requirements that the aggregator itself publishes."""
    inferred: tuple[Rule, ...] = ()
    """The requirements inferred from its records, its members' practice or third parties."""

    @property
    def rules(self) -> tuple[Rule, ...]:
        return self.published + self.inferred

    def faults(self, entry: CatalogEntry) -> list[Rule]:
        return [rule for rule in self.rules if not rule.holds(entry)] if self.covers(entry) else []

    def mark(self, rule: Rule) -> str:
        return f"{self.key}:{rule.key}"

    @property
    def short_mark(self) -> str:
        return f"{self.key}:any"


class Assessment(Record, kw_only=True):
    """The readiness results for the catalog entry with the same id; see `marks_of`."""

    DERIVED = True

    marks: list[str]

    def by_fault(self) -> IndexRows:
        return [(mark,) for mark in self.marks if ":" in mark and not mark.endswith(":any")]


class AssessmentTotals(Record, kw_only=True):
    """How many assessments have each mark."""

    DERIVED = True

    id: str = "totals"
    counts: dict[str, int] = {}


def marks_of(entry: CatalogEntry) -> list[str]:
    """Return the keys of the aggregators that cover the entry, those it fails, and failed rules."""
    if entry.deleted or entry.origin:
        return []
    marks = []
    for aggregator in AGGREGATORS.values():
        if aggregator.covers(entry):
            marks.append(aggregator.key)
        if faults := aggregator.faults(entry):
            marks += [aggregator.short_mark, *map(aggregator.mark, faults)]
    return marks


def _open_pdf(entry: CatalogEntry) -> Attachment | None:
    return main_pdf(entry.open_files(entry.as_of))


def _in_one_piece(entry: CatalogEntry) -> bool:
    parts = [f for f in entry.open_files(entry.as_of) if f.media_type == PDF and is_part(f)]
    return len(parts) < 2 or _open_pdf(entry) is not None


def _small_enough(entry: CatalogEntry) -> bool:
    pdf = _open_pdf(entry)
    return pdf is None or pdf.size <= SCHOLAR_MAX_BYTES


def _has_venue(entry: CatalogEntry) -> bool:
    metadata = entry.metadata
    named = metadata.journal or metadata.conference
    return bool(named) or metadata.type not in ("article", "conference_paper")


def _has_student_numbers(entry: CatalogEntry) -> bool:
    metadata = entry.metadata
    return metadata.type not in THESES or all(agent.nim for agent in metadata.creators)


def _has_supervisors(entry: CatalogEntry) -> bool:
    metadata = entry.metadata
    supervisors = [agent for agent in metadata.contributors if agent.role == "supervisor"]
    numbered = bool(supervisors) and all(agent.nidn for agent in supervisors)
    return metadata.type not in THESES or numbered


def _has(*fields: str) -> Test:
    """Return a test of whether any of these metadata fields is filled."""
    return lambda entry: any(getattr(entry.metadata, field) for field in fields)


_AUTHOR = Rule("author", N_("No author"), _has("byline"))
_DATE = Rule("date", N_("No date of publication"), _has("date"))
_ABSTRACT = Rule("abstract", N_("No abstract"), _has("abstract", "other_abstracts"))
_TYPE = Rule("type", N_("No type of work"), _has("type"))
_LANGUAGE = Rule("language", N_("No language"), _has("language"))
_KEYWORDS = Rule("keywords", N_("No keywords"), _has("keywords"))
_JOURNAL = Rule("journal", N_("No journal name"), _has("journal"))
_ISSN = Rule("issn", N_("No ISSN"), _has("issn", "eissn"))
_ISSUE = Rule("issue", N_("No volume or issue"), _has("volume", "issue"))
_VENUE = Rule("venue", N_("No journal or conference name"), _has_venue)
_FILE = Rule("file", N_("No file"), lambda entry: entry.files or entry.metadata.file_urls)
_OPEN_FILE = Rule(
    "open",
    N_("No file that everyone can open"),
    lambda entry: entry.open_files(entry.as_of) or entry.metadata.file_urls,
)
_READABLE = Rule(
    "readable",
    N_("Neither an abstract nor an open full text"),
    lambda entry: _ABSTRACT.holds(entry) or _open_pdf(entry),
)
_SIZE = Rule("size", N_("The PDF is larger than 5 MB"), _small_enough)
_ONE_PIECE = Rule("parts", N_("The text is split over several files"), _in_one_piece)
_NIM = Rule("nim", N_("A student has no NIM"), _has_student_numbers)
_NIDN = Rule("nidn", N_("No supervisor, or one without an NIDN"), _has_supervisors)
_PROGRAMME = Rule(
    "programme",
    N_("Not in a study programme that has a PDDikti code"),
    lambda entry: any(unit.code and unit.level == "programme" for unit in entry.units),
)

AGGREGATORS = {
    each.key: each
    for each in [
        Aggregator(
            "garuda",
            "Garuda",
            lambda entry: entry.metadata.type == "article",
            inferred=(_JOURNAL, _ISSN, _AUTHOR, _ABSTRACT, _ISSUE, _OPEN_FILE),
        ),
        Aggregator(
            "rama",
            "RAMA",
            lambda entry: entry.metadata.type in THESES or entry.metadata.type == "report",
            published=(_FILE, _NIM, _NIDN, _PROGRAMME),
            inferred=(_AUTHOR, _DATE, _ABSTRACT),
        ),
        Aggregator("onesearch", "Indonesia OneSearch", lambda _: True, inferred=(_AUTHOR, _DATE)),
        Aggregator(
            "scholar",
            "Google Scholar",
            lambda entry: entry.metadata.type not in _NOT_TEXTS,
            published=(_AUTHOR, _DATE, _READABLE, _VENUE, _SIZE, _ONE_PIECE),
        ),
        Aggregator(
            "base",
            "BASE",
            lambda _: True,
            published=(_AUTHOR, _DATE, _ABSTRACT),
            inferred=(_TYPE, _LANGUAGE),
        ),
        Aggregator(
            "openaire",
            "OpenAIRE",
            lambda entry: OPENAIRE in entry.sets,
            published=(_AUTHOR, _DATE, _TYPE),
            # The guidelines demand these where they exist, which only a person can tell.
            inferred=(_ABSTRACT, _KEYWORDS, _LANGUAGE),
        ),
    ]
}
