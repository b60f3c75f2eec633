"""The manager's report of deposits, decisions and review time."""

import io

from flask import Blueprint, Response, render_template, request

from repo.domain.messages import N_
from repo.formats import table_writer
from repo.services.statistics import report
from repo.web import access, current
from repo.web.hooks.language import language, translate
from repo.web.menus import MenuItem
from repo.web.replies import download

blueprint = Blueprint("report", __name__)
MENU = [MenuItem("explorer", N_("Report"), "report.index", 70)]

_COLUMNS = (
    N_("Deposits"),
    N_("Approved"),
    N_("Held"),
    N_("Rejected"),
    N_("Withdrawn"),
    N_("Mean days to a decision"),
    N_("Views"),
    N_("Downloads"),
)


@blueprint.get("/report")
@access.supervisors
def index() -> str:
    rows = report.report(current.repo(), current.actor())
    years = list(dict.fromkeys(row.year for row in rows))
    year = next((each for each in [request.args.get("year"), *years] if each in years), "")
    return render_template(
        "statistics/report.html",
        columns=_COLUMNS,
        years=years,
        year=year,
        rows=[(row, _name(row), _figures(row)) for row in rows if row.year == year],
    )


@blueprint.get("/report.csv")
@access.supervisors
def csv() -> Response:
    return download("".join(table_writer.csv_lines(_sheet())), table_writer.CSV, "report.csv")


@blueprint.get("/report.xlsx")
@access.supervisors
def xlsx() -> Response:
    book = io.BytesIO()
    table_writer.write_xlsx(_sheet(), book, title=translate(N_("Report")))
    return download(book.getvalue(), table_writer.XLSX, "report.xlsx")


def _sheet() -> list[table_writer.Cells]:
    tree = current.repo().units()
    lines: list[table_writer.Cells] = [
        [translate(name) for name in (N_("Year"), N_("Unit"), N_("Part of"), *_COLUMNS)]
    ]
    for row in report.report(current.repo(), current.actor()):
        parent = tree.units.get(row.unit.parent) if row.unit else None
        above = parent.name_in(language()) if parent else ""
        lines.append([int(row.year), _name(row), above, *_figures(row)])
    return lines


def _name(row: report.ReportLine) -> str:
    return row.unit.name_in(language()) if row.unit else translate(N_("Whole campus"))


def _figures(row: report.ReportLine) -> table_writer.Cells:
    figures = row.figures
    return [
        *(figures.deposits, figures.approved, figures.held, figures.rejected, figures.withdrawn),
        "" if figures.mean_days is None else figures.mean_days,
        *(row.usage.views, row.usage.downloads),
    ]
