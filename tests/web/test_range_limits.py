"""A range that may be the whole file costs a whole download, and the API says who may wait."""

import pytest

from repo.domain import rate_limits


@pytest.mark.parametrize(
    ("asked", "admitted"),
    [
        ("bytes=-9", 10),
        ("bytes=0-", 1),
        ("bytes=1-", 1),
        ("bytes=0-99999999", 1),
        ("bytes=-99999999", 1),
        ("nonsense", 1),
    ],
)
def test_only_a_short_range_counts_as_a_tenth(app, campus, clock, asked, admitted):
    address = f"/p/{campus.publish(files=[campus.file()]).id}/naskah.pdf?original=1"
    clock.freeze("2026-12-01T00:00:00+00:00")
    limit, reader = rate_limits.DOWNLOADS, campus.client()
    app.extensions["rate_limits"].take(limit, "127.0.0.1", clock().timestamp(), limit.burst - 1)
    replies = [reader.get(address, headers={"Range": asked}, buffered=True) for _ in range(11)]
    assert sum(reply.status_code != 429 for reply in replies) == admitted


def test_the_api_describes_429_wherever_no_token_is_needed(campus):
    paths = campus.client().get("/api/v1/openapi.json").json["paths"]
    operations = [operation for methods in paths.values() for operation in methods.values()]
    waiting = [each["operationId"] for each in operations if "429" in each["responses"]]
    assert "search" in waiting
    assert waiting == [each["operationId"] for each in operations if {} in each["security"]]
