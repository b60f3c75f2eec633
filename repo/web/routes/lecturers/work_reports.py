"""Reports of a person's or unit's works: workbook, CV, feed, embed and accreditation table."""

from collections.abc import Iterator

from flask import Blueprint, Response, make_response, render_template, request

from repo.domain.catalog import CatalogEntry
from repo.domain.errors import Invalid, NotFound
from repo.domain.lecturers.report_period import ReportPeriod, read_period
from repo.domain.lecturers.venue_ranking import VenueStanding
from repo.domain.messages import N_, message
from repo.domain.people import Person
from repo.domain.text import slug
from repo.domain.works.metadata import Metadata
from repo.formats.citing import FORMATS
from repo.formats.table_writer import Cells
from repo.services import people
from repo.services.catalog import summaries
from repo.services.lecturers import accreditation, listing, venues
from repo.services.works import changes
from repo.web import access, current, lecturer_workbook, workbooks
from repo.web.hooks.language import language, translate
from repo.web.replies import download, xml_reply
from repo.web.search_request import whole_number

blueprint = Blueprint("work_reports", __name__)
blueprint.add_app_template_global(lecturer_workbook.lasting_links)
blueprint.add_app_template_global(lecturer_workbook.role_text)
blueprint.add_app_template_global(lecturer_workbook.standing_text)

_CITATION_FORMATS = {"bib": FORMATS["bibtex"], "ris": FORMATS["ris"]}
_FEED_LENGTH = 50
_EMBEDDED = 100
_FRAMED_ANYWHERE = "default-src 'self'; script-src 'none'; base-uri 'none'; form-action 'none'"


@blueprint.app_template_global()
def works_of(key: str) -> listing.PersonList:
    return listing.of_key(current.repo(), key)


@blueprint.app_template_global()
def person_of(key: str) -> Person | None:
    return people.find(current.repo().store, key)


@blueprint.app_template_global()
def venue_standing(metadata: Metadata) -> VenueStanding:
    return venues.standings(current.repo().cache, [metadata])[0]


@blueprint.get("/people/<key>/works.<extension>")
@access.programs
def works_file(key: str, extension: str) -> Response:
    if extension not in ("xlsx", *_CITATION_FORMATS):
        raise NotFound
    repo, period = current.repo(), _period()
    listed = _whole_list(key, period)
    name = "-".join(filter(None, [slug(listed.agent.parsed.natural) or "works", *period]))
    if extension == "xlsx":
        return workbooks.send(f"{name}.xlsx", lecturer_workbook.rows(listed.works))
    wanted = _CITATION_FORMATS[extension]
    entries = summaries.each_live(repo, [each.entry.id for each in listed.works])
    text = "".join(wanted.write(entries, repo.site(), current.base_url()))
    return download(text, wanted.media_type, f"{name}.{extension}")


@blueprint.get("/people/<key>/cv")
@access.public
def cv(key: str) -> str:
    period = _period()
    return render_template("lecturers/cv.html", listed=_whole_list(key, period), period=period)


@blueprint.get("/people/<key>/feed.xml")
@access.programs
def feed(key: str) -> Response:
    listed = listing.of_key(current.repo(), key)
    entries = sorted((each.entry for each in listed.works), key=lambda e: e.published, reverse=True)
    return xml_reply(
        "discovery/feed.xml",
        "application/atom+xml",
        entries=entries[:_FEED_LENGTH],
        subject=listed.agent.parsed.natural,
        address=f"/people/{listed.key}/feed.xml",
        page=f"/people/{listed.key}",
    )


@blueprint.get("/people/<key>/embed")
@access.programs
def embedded_person(key: str) -> Response:
    listed = listing.of_key(current.repo(), key, _period(), _role() or "author")
    entries = [each.entry for each in listed.works][: _limit(listing.MAX_WORKS)]
    return _embedded(listed.agent.parsed.natural, entries, f"/people/{listed.key}")


@blueprint.get("/units/<unit_id>/embed")
@access.programs
def embedded_unit(unit_id: str) -> Response:
    unit, found = listing.of_unit(current.repo(), unit_id, _period(), _limit(_EMBEDDED))
    return _embedded(unit.name_in(language()), found.entries, f"/browse/unit/{unit.id}")


@blueprint.get("/units/<unit_id>/accreditation")
@access.public
def accreditation_table(unit_id: str) -> str:
    table, row = _table(unit_id), request.args.get("row", "")
    year = request.args.get("in", type=int)
    rows = {str(at + 1): at for at in range(len(table.layout.rows))} | {"none": None}
    if row not in ("", "all", *rows) or year not in (None, *table.years):
        raise NotFound
    opened = table.total(year) if row == "all" else table.cell(rows[row], year) if row else None
    return render_template(
        "lecturers/accreditation.html", table=table, row=row, year=year, opened=opened
    )


@blueprint.get("/units/<unit_id>/accreditation.xlsx")
@access.programs
def accreditation_file(unit_id: str) -> Response:
    table = _table(unit_id)
    _require_whole(table.cut)
    return workbooks.send(f"{slug(table.unit.name)}-{table.years[-1]}.xlsx", _table_rows(table))


def _table(unit_id: str) -> accreditation.Table:
    last_year = whole_number("year", 0, 1900, 2200) if request.args.get("year") else None
    whose = request.args.get("of")
    return accreditation.table(
        current.repo(),
        unit_id,
        last_year,
        students=whose == "students",
        by_lecturers=whose == "lecturers",
    )


def _table_rows(table: accreditation.Table) -> Iterator[Cells]:
    layout, columns, total = table.layout, [*table.years, None], translate(N_("Total"))
    yield ["No.", translate(N_("Kind of venue")), *map(layout.year_name, table.years), total]
    for at, row in enumerate(layout.rows):
        yield [at + 1, row.name_in(language()), *(len(table.cell(at, year)) for year in columns)]
    yield ["", total, *(len(table.total(year)) for year in columns)]


def _whole_list(key: str, period: ReportPeriod) -> listing.PersonList:
    listed = listing.of_key(current.repo(), key, period, _role())
    listed.found.require_complete()
    _require_whole(listed.found.cut)
    return listed


def _require_whole(cut: bool) -> None:
    if cut:
        raise Invalid(
            message(
                "A report holds at most %(most)s works. Choose a shorter period or a smaller unit.",
                most=listing.MAX_WORKS,
            )
        )


def _period() -> ReportPeriod:
    try:
        return read_period(request.args.get("from", ""), request.args.get("until", ""))
    except Invalid as refusal:
        raise Invalid(changes.cause_of(refusal)) from None


def _role() -> str:
    role, known = request.args.get("role", ""), ", ".join(listing.ROLES)
    if role not in ("", *listing.ROLES):
        raise Invalid(
            message("“%(value)s” is not one of: %(known)s.", value=role[:50], known=known)
        )
    return role


def _limit(usual: int) -> int:
    return whole_number("limit", usual, 1, listing.MAX_WORKS)


def _embedded(name: str, entries: list[CatalogEntry], page: str) -> Response:
    """Render a list that any site may put in an iframe. It is safe: it has no session or form."""
    text = render_template("lecturers/embedded.html", name=name, entries=entries, page=page)
    response = make_response(text)
    response.headers["Content-Security-Policy"] = _FRAMED_ANYWHERE
    return response
