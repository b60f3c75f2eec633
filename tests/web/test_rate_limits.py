"""One address is asked to wait; other addresses, users and harvesters are not."""

from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from repo.app import create_app
from repo.config import Config, ConfigError
from repo.domain import rate_limits
from repo.domain.rate_limits import Buckets, Limit
from repo.services.context import Repository
from repo.web.hooks.rate_limits import LIMITED
from tests.support.campus import page

HERE = "127.0.0.1"


def leave(app, clock, limit, requests):
    clock.freeze("2026-12-01T00:00:00+00:00")
    app.extensions["rate_limits"].take(limit, HERE, clock().timestamp(), limit.burst - requests)


def test_a_burst_is_admitted_whole_and_the_next_request_waits():
    buckets, limit = Buckets(), rate_limits.SEARCHES
    waits = [buckets.take(limit, HERE, 1_800_000_000.5) for _ in range(limit.burst + 1)]
    assert waits == [0] * limit.burst + [1]


@given(st.lists(st.floats(0, 20), max_size=60))
def test_no_pattern_of_requests_passes_the_limit_and_waiting_always_helps(pauses):
    buckets, limit, now, admitted = Buckets(), Limit("any", 3, 6), 0.0, 0
    for pause in pauses:
        now += pause
        admitted += not buckets.take(limit, HERE, now)
        assert admitted <= 3 + now / 10 + 0.01
    if wait := buckets.take(limit, HERE, now):
        assert buckets.take(limit, HERE, now + wait) == 0


@pytest.mark.parametrize(
    ("second", "shared"),
    [("2001:db8:0:1:ffff::9", True), ("2001:db8:0:2::1", False), ("192.0.2.1", False), ("", False)],
)
def test_an_ipv6_subscriber_is_one_address(second, shared):
    buckets, limit = Buckets(), Limit("any", 1, 1)
    buckets.take(limit, "2001:db8:0:1::1", 0)
    assert buckets.take(limit, second, 0) == 60 * shared


def test_many_addresses_push_out_the_idle_one_and_not_the_busy_one():
    buckets, limit = Buckets(most=3), Limit("any", 1, 1)
    buckets.take(limit, "idle", 0)
    for number in range(10):
        buckets.take(limit, "busy", 0)
        buckets.take(limit, f"192.0.2.{number}", 0)
    assert (buckets.take(limit, "busy", 0), buckets.take(limit, "idle", 0)) == (60, 0)


def test_every_limited_route_exists(app):
    assert set(LIMITED) <= set(app.view_functions)


def test_searching_too_fast_is_refused_for_that_address_alone(app, campus, clock):
    work = campus.publish()
    leave(app, clock, rate_limits.SEARCHES, 1)
    reader = campus.client()
    assert reader.get("/search?q=air").status_code == 200
    refused = reader.get("/search?q=air")
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "1")
    next_steps = page(refused).xpath("//main//a[contains(@class, 'button')]/text()")
    assert next_steps[:2] == ["Try again now", "Sign in"]
    assert "Wait a few seconds" in reader.get("/api/v1/search?q=air").json["error"]
    admitted = [
        reader.get("/search?q=air", environ_base={"REMOTE_ADDR": "192.0.2.1"}),
        reader.get("/api/v1/search?q=air", headers=campus.token("member")),
        campus.client("member").get("/search?q=air"),
        reader.get(f"/p/{work.id}"),
        reader.get("/oai?verb=Identify"),
    ]
    clock.advance(seconds=1)
    admitted.append(reader.get("/search?q=air"))
    assert [reply.status_code for reply in admitted] == [200] * 6


def test_a_crawler_of_filters_leaves_plain_searches_to_its_neighbours(app, campus, clock):
    leave(app, clock, rate_limits.COMBINED_FILTERS, 0)
    reader = campus.client()
    assert reader.get("/search?type=article&year=2024&language=id").status_code == 429
    assert reader.get("/search?type=article&year=2024").status_code == 200


def test_a_range_counts_as_a_tenth_of_a_download(app, campus, clock):
    address = f"/p/{campus.publish(files=[campus.file()]).id}/naskah.pdf?original=1"
    leave(app, clock, rate_limits.DOWNLOADS, 1)
    reader, start = campus.client(), {"Range": "bytes=0-9"}
    assert [reader.get(address, headers=start).status_code for _ in range(11)] == [206] * 10 + [429]


def test_the_setting_lifts_the_limits(environment, monkeypatch):
    monkeypatch.setitem(LIMITED, "search.results", Limit("any", 1, 1))
    for setting, second in [("on", 429), ("OFF", 200)]:
        config = Config.from_environment(environment | {"LUMBUNG_RATE_LIMITS": setting})
        with closing(Repository(config)) as repo:
            reader = create_app(repo).test_client()
            assert [reader.get("/search").status_code for _ in range(2)] == [200, second]
    with pytest.raises(ConfigError, match="must be on or off"):
        Config.from_environment({"LUMBUNG_RATE_LIMITS": "no"})
