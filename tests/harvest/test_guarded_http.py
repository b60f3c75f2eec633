import gzip
import socket
import threading
import time

import pytest

from repo.oai.client.guarded_http import (
    AddressRefused,
    GuardedHttp,
    PassingError,
    RemoteError,
    Response,
    is_public,
)
from tests.support.remote import DROP, Answer, Server


@pytest.fixture
def server():
    started = Server(lambda request: "isi")
    yield started
    started.close()


def get(url, allowed=("127.0.0.1",), resolve=lambda host, port: ["127.0.0.1"], seconds=20):
    with GuardedHttp("Lumbung/test", allowed, resolve) as http:
        return http.get(url, max_bytes=100_000, seconds=seconds)


@pytest.mark.parametrize(
    "address",
    [
        *("127.0.0.1", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.0.9", "100.64.0.1"),
        *("0.0.0.0", "224.0.0.1", "255.255.255.255", "192.0.0.192", "::", "::1", "fe80::1"),
        *("fd00::1", "fec0::1", "ff0e::1", "::ffff:10.0.0.1", "64:ff9b::a00:1", "2002:a00:1::"),
        "::10.0.0.1",
    ],
)
def test_addresses_that_are_not_public(address):
    assert not is_public(address)


def test_public_addresses():
    assert all(map(is_public, ["103.3.46.1", "2a00:1450::1", "64:ff9b::6703:2e01"]))


@pytest.mark.parametrize("host", ["127.0.0.1", "jurnal.test", "2130706433", "[::ffff:127.0.0.1]"])
def test_loopback_is_refused_however_it_is_spelled(server, host):
    with pytest.raises(AddressRefused, match="LUMBUNG_ALLOW_PRIVATE_HOSTS"):
        get(f"http://{host}:{server.port}/", allowed=["other.test"])
    assert server.requests == []


def test_a_name_is_resolved_once_and_that_answer_is_used(server):
    asked = []

    def resolve(host, port):
        asked.append(host)
        return ["127.0.0.1"]

    assert get(f"http://Jurnal.test:{server.port}/", ["jurnal.test"], resolve).body == b"isi"
    assert asked == ["jurnal.test"]
    assert server.requests[0].headers["User-Agent"] == "Lumbung/test"


def test_every_redirect_is_checked(server):
    target = f"http://inside.test:{server.port}/secret"
    server.respond = lambda request: Answer(status=302, headers={"Location": target})
    with pytest.raises(AddressRefused, match=r"inside\.test"):
        get(server.url)
    assert [request.path for request in server.requests] == ["/"]


@pytest.mark.parametrize("target", ["/again", "file:///nothing", "http://[broken"])
def test_redirects_that_lead_nowhere(server, target):
    server.respond = lambda request: Answer(status=302, headers={"Location": target})
    with pytest.raises(RemoteError) as raised:
        get(server.url)
    assert not isinstance(raised.value, PassingError)


def test_a_proxy_in_the_environment_is_not_used(server, monkeypatch):
    monkeypatch.setenv("http_proxy", server.url)
    monkeypatch.setenv("no_proxy", "")
    with pytest.raises(AddressRefused):
        get(f"http://inside.test:{server.port}/")
    assert server.requests == []


def test_size_counts_after_decompression(server):
    packed = gzip.compress(b" " * 20_000_000)
    server.respond = lambda request: Answer(packed, headers={"Content-Encoding": "gzip"})
    assert len(packed) < 100_000
    with pytest.raises(RemoteError, match="larger than"):
        get(server.url)


def drip():
    for _ in range(600):
        time.sleep(0.05)
        yield b"x"


def test_a_dripping_body_runs_out_of_time(server):
    server.respond = lambda request: Answer(drip())
    with pytest.raises(PassingError, match=r"within 0\.3 seconds"):
        get(server.url, seconds=0.3)


def test_dripping_headers_run_out_of_time():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        sent = []

        def answer():
            with listener.accept()[0] as peer:
                peer.sendall(b"HTTP/1.1 200 OK\r\nX-Slow: ")
                try:
                    sent.extend(peer.send(byte) for byte in drip())
                except OSError:
                    return

        threading.Thread(target=answer, daemon=True).start()
        with pytest.raises(PassingError, match="within"):
            get(f"http://127.0.0.1:{listener.getsockname()[1]}/", seconds=0.3)
        assert len(sent) < 600


@pytest.mark.parametrize(
    "answer", [DROP, Answer(b"half", headers={"Content-Length": 99, "Connection": "close"})]
)
def test_a_broken_connection_may_be_tried_again(server, answer):
    server.respond = lambda request: answer
    with pytest.raises(PassingError, match=r"connection to 127\.0\.0\.1 failed"):
        get(server.url)


def test_retry_after_in_seconds_or_by_the_servers_own_clock():
    def wait(**headers):
        return Response("", 503, {k.replace("_", "-"): v for k, v in headers.items()}, b"")

    noon = "Fri, 10 Jan 2025 12:00:00 GMT"
    assert wait(Retry_After="7").retry_after == 7
    assert wait(Retry_After="Fri, 10 Jan 2025 12:00:30 GMT", Date=noon).retry_after == 30
    assert wait(Retry_After="soon").retry_after is None
