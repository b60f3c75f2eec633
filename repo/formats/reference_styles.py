"""References as plain text, in APA (7th edition) and IEEE style."""

from repo.domain.works.metadata import Agent
from repo.domain.works.vocabulary import THESES
from repo.formats.citable import Citable

_APA_MOST_AUTHORS = 20
_IEEE_MOST_AUTHORS = 6
_IEEE_MONTHS = (
    *("Jan.", "Feb.", "Mar.", "Apr.", "May", "Jun."),
    *("Jul.", "Aug.", "Sep.", "Oct.", "Nov.", "Dec."),
)
_IEEE_THESES = {
    "bachelor_thesis": "Bachelor's thesis",
    "master_thesis": "Master's thesis",
    "doctoral_thesis": "Ph.D. dissertation",
}


def apa(work: Citable) -> str:
    metadata = work.metadata
    year = f"({metadata.year or 'n.d.'})"
    title = _join(" ", work.shown_title, _apa_description(work))
    authors = _apa_authors(work)
    opening = [authors, year, title] if authors else [title, year]
    return _join(" ", *map(_sentence, [*opening, *_apa_source(work)]), work.link)


def ieee(work: Citable) -> str:
    metadata = work.metadata
    authors = _ieee_names(metadata.creators)
    if not authors and (editors := work.in_role("editor")):
        authors = f"{_ieee_names(editors)}, {_editors(editors)}"
    if metadata.type == "book":
        opening = _join(", ", authors, work.shown_title, _edition(work))
        imprint = _join(", ", _join(": ", metadata.place, work.publisher), metadata.year)
        text = _join(" ", _sentence(opening), imprint)
    else:
        source = _join(", ", *_ieee_source(work))
        stop = "" if work.shown_title.endswith(("?", "!")) else "," if source else "."
        title = f"“{work.shown_title.rstrip('.')}{stop}”"
        text = _join(" ", _join(", ", authors, title), source)
    if metadata.doi:
        return f"{text}{'' if text.endswith(('”', '.')) else ','} doi: {metadata.doi}."
    return f"{text if text.endswith('”') else _sentence(text)} [Online]. Available: {work.link}"


def _apa_authors(work: Citable) -> str:
    editors = [] if work.container and work.metadata.type != "article" else work.in_role("editor")
    agents = work.metadata.creators or editors
    names = [_join(", ", agent.parsed.family, agent.parsed.initials) for agent in agents]
    if len(names) > _APA_MOST_AUTHORS:
        text = f"{', '.join(names[: _APA_MOST_AUTHORS - 1])}, . . . {names[-1]}"
    else:
        text = _join(", & ", ", ".join(names[:-1]), *names[-1:])
    return f"{text} ({_editors(editors)})" if agents and agents is editors else text


def _apa_description(work: Citable) -> str:
    metadata = work.metadata
    if metadata.type in THESES:
        genre = "Doctoral dissertation" if metadata.type == "doctoral_thesis" else work.genre
        return f"[{_join(', ', genre, work.publisher)}]"
    if metadata.type == "report":
        return metadata.report_number and f"(Report No. {metadata.report_number})"
    if metadata.type == "book":
        return metadata.edition and f"({_edition(work)})"
    return work.genre and f"[{work.genre}]"


def _apa_source(work: Citable) -> list[str]:
    metadata = work.metadata
    if metadata.type in THESES:
        return [work.site.name if work.entry.origin is None else ""]
    if not work.container:
        return [work.publisher]
    if metadata.type not in ("chapter", "conference_paper"):
        issue = metadata.volume + (metadata.issue and f"({metadata.issue})")
        return [_join(", ", work.container, issue, _join("–", *work.page_range))]
    editors = work.in_role("editor")
    names = [_short_name(agent) for agent in editors]
    listed = _join(", & " if len(names) > 2 else " & ", ", ".join(names[:-1]), *names[-1:])
    edited = listed and f"{listed} ({_editors(editors)}),"
    details = _join(", ", _edition(work), _pages(work))
    return [_join(" ", "In", edited, work.container, details and f"({details})"), work.publisher]


def _ieee_source(work: Citable) -> list[str]:
    metadata = work.metadata
    month = _IEEE_MONTHS[int(metadata.date[5:7]) - 1] if len(metadata.date) > 4 else ""
    when = _join(" ", month, metadata.year)
    if metadata.type in THESES:
        return [_IEEE_THESES[metadata.type], work.publisher, metadata.place, metadata.year]
    if not work.container:
        number = metadata.report_number and f"Rep. {metadata.report_number}"
        return [work.publisher, metadata.place, number, when]
    if metadata.type == "conference_paper":
        return [f"in {work.container}", metadata.place, when, _pages(work)]
    if metadata.type == "chapter":
        editors = work.in_role("editor")
        edited = f"{_ieee_names(editors)}, {_editors(editors)}" if editors else ""
        imprint = _join(": ", metadata.place, work.publisher)
        book = f"in {work.container}"
        return [book, _edition(work), edited, imprint, metadata.year, _pages(work)]
    volume = metadata.volume and f"vol. {metadata.volume}"
    return [work.container, volume, metadata.issue and f"no. {metadata.issue}", _pages(work), when]


def _ieee_names(agents: list[Agent]) -> str:
    if len(agents) > _IEEE_MOST_AUTHORS:
        return f"{_short_name(agents[0])} et al."
    names = [_short_name(agent) for agent in agents]
    return _join(", and " if len(names) > 2 else " and ", ", ".join(names[:-1]), *names[-1:])


def _short_name(agent: Agent) -> str:
    return _join(" ", agent.parsed.initials, agent.parsed.family)


def _editors(editors: list[Agent]) -> str:
    return "Eds." if len(editors) > 1 else "Ed."


def _edition(work: Citable) -> str:
    edition = work.metadata.edition
    if not (edition.isascii() and edition.isdigit()):
        return edition
    endings = {} if edition[-2:-1] == "1" else {"1": "st", "2": "nd", "3": "rd"}
    return f"{edition}{endings.get(edition[-1], 'th')} ed."


def _pages(work: Citable) -> str:
    first, last = work.page_range
    return f"pp. {first}–{last}" if last else first and f"p. {first}"


def _sentence(text: str) -> str:
    return text if not text or text.endswith((".", "?", "!")) else f"{text}."


def _join(separator: str, *parts: str) -> str:
    return separator.join(filter(None, parts))
