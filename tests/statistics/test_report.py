"""The manager's report."""

import csv
import io

import pytest
from openpyxl import load_workbook

from repo.domain.errors import Forbidden
from repo.domain.statistics.report import Figures
from repo.services import deposit, jobs
from repo.services.site import units
from repo.services.statistics import report
from tests.support.campus import page
from tests.support.real_records import publish_all


def figures(campus, actor):
    campus.run_jobs()
    rows = report.report(campus.repo, actor)
    return {(row.year, row.unit.id if row.unit else ""): row.figures for row in rows}


def two_years(campus, clock, between=lambda: None):
    """A work held after two days and approved four days after its correction, and two others."""
    campus.units()
    clock.freeze("2024-12-31T09:00:00+07:00")
    corrected = campus.submit(unit="informatika")
    campus.draft(unit="fp")
    steps = [
        lambda: campus.decide(corrected, "held"),
        lambda: deposit.submit(campus.repo, campus.user("author"), corrected.id),
        lambda: campus.submit(unit="fp"),
        lambda: campus.decide(corrected, "approved"),
        lambda: campus.decide(corrected, "rejected"),
        lambda: None,
    ]
    for step in steps:
        clock.advance(days=2)
        between()
        step()


@pytest.mark.both_backends
@pytest.mark.parametrize("eager", [True, False])
def test_the_figures_are_the_same_whenever_the_job_runs(campus, clock, eager):
    two_years(campus, clock, campus.run_jobs if eager else lambda: None)
    decided = {"approved": 1, "held": 1, "withdrawn": 1, "waits": 2, "waited_seconds": 6 * 86400}
    expected = {
        **{("2024", unit): Figures(deposits=1) for unit in ("", "ft", "informatika")},
        **{("2025", unit): Figures(**decided) for unit in ("ft", "informatika")},
        ("2025", ""): Figures(deposits=1, **decided),
        ("2025", "fp"): Figures(deposits=1),
    }
    assert figures(campus, campus.user("admin")) == expected
    jobs.rewind(campus.repo, "statistics.figures")
    assert figures(campus, campus.user("admin")) == expected


def test_an_approved_import_is_deposits_without_review_time(campus):
    publish_all(campus.repo, [{"title": "Karya", "local_id": str(n)} for n in range(450)])
    (counted,) = figures(campus, campus.user("admin")).values()
    assert (counted, counted.mean_days) == (Figures(deposits=450, approved=450), None)


def test_a_supervisor_sees_their_own_units_and_an_author_none(campus, clock):
    two_years(campus, clock)
    assert {unit for _, unit in figures(campus, campus.user("supervisor", "ft"))} == {
        *("ft", "informatika")
    }
    with pytest.raises(Forbidden):
        report.report(campus.repo, campus.user("author"))


def test_the_page_and_both_spreadsheets_agree(campus, clock):
    client = campus.client("admin")
    assert "Nothing to report yet" in client.get("/report").text
    two_years(campus, clock)
    campus.run_jobs()
    expected = ["Informatika", 0, 1, 1, 0, 1, 3, 0, 0]
    shown = page(client.get("/report?year=nonsense")).xpath("//tr[th='Informatika']/*/text()")
    assert shown == list(map(str, expected))
    rows = list(load_workbook(io.BytesIO(client.get("/report.xlsx").data)).active.values)
    assert (2025, expected[0], "Fakultas Teknik", *expected[1:]) in rows
    lines = list(csv.reader(io.StringIO(client.get("/report.csv").data.decode("utf-8-sig"))))
    assert (lines[0], len(lines)) == (list(rows[0]), len(rows))


def test_a_moved_unit_takes_its_figures_along(campus):
    campus.units()
    campus.publish(unit="informatika")
    campus.run_jobs()
    moved = units.UnitForm(name="Informatika", parent="fp")
    units.update(campus.repo, campus.user("admin"), "informatika", moved)
    rows = report.report(campus.repo, campus.user("admin"))
    counted = [(row.unit and row.unit.id, row.figures.approved) for row in rows]
    assert counted == [(None, 1), ("fp", 1), ("informatika", 1)]
