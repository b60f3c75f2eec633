import csv
import io

import pytest

from repo.domain.accounts import SYSTEM, Grant, Role
from repo.services import accounts
from tests.support.campus import page


def actions(admin, **filters):
    listed = page(admin.get("/admin/activity", query_string=filters))
    return [cell.text_content() for cell in listed.xpath("//tbody/tr/td[3]")]


@pytest.mark.both_backends
def test_the_log_is_filtered_by_user_category_and_local_day(campus, clock):
    clock.set("2031-03-01T16:30:00Z")
    publication = campus.submit(title="Air")
    clock.advance(hours=1)  # the next day in Jakarta
    campus.decide(publication, "held")
    admin = campus.client("admin")
    assert actions(admin, category="decision") == ["Held “Air”"]
    assert sorted(actions(admin, email="AUTHOR@example.org")) == [
        "Deposited “Air”",
        "Submitted “Air”",
    ]
    assert actions(admin, category="decision", until="2031-03-01") == []
    assert actions(admin, category="edit", **{"from": "2031-03-02"}) == []
    assert "No account has" in admin.get("/admin/activity?email=x@example.org").text
    assert "is not a date" in admin.get("/admin/activity?from=kemarin").text


def test_the_export_has_the_address_and_no_formula(campus):
    user = accounts.add_user(
        campus.repo, SYSTEM, "x@example.org", [Grant(Role.AUTHOR)], name="=1+1"
    )
    campus.draft(by=accounts.actor_of(campus.repo, user, "192.0.2.7"), title="Air")
    exported = campus.client("admin").get("/admin/activity.csv?category=edit")
    header, row = csv.reader(io.StringIO(exported.data.decode("utf-8-sig")))
    entry = dict(zip(header, row, strict=True))
    assert (entry["User"], entry["IP address"], entry["Action"]) == (
        "'=1+1",
        "192.0.2.7",
        "Deposited “Air”",
    )
