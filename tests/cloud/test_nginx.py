"""A real server behind a real nginx with TLS, both set up as docs/running/deployment.md says."""

import os
import random
import re
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from lxml import html

from repo.domain.activity import Activity
from repo.services import deposit
from repo.services.files.resumable import PART_BYTES
from repo.storage.records import Query
from tests.support.campus import RECORD, Campus
from tests.support.google import free_port
from tests.support.servers import Client, installation, wait_for_port
from tests.support.shared import ROOT, unavailable

MANUAL = (ROOT / "docs/running/deployment.md").read_text()
FILM = b"\x00\x00\x00\x18ftypmp42" + random.Random(1).randbytes(PART_BYTES + 1_000)
CERTIFICATE = (
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test "
    "-addext subjectAltName=IP:127.0.0.1 -keyout privkey.pem -out fullchain.pem"
)


def program(name):
    found = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    return found or unavailable(f"{name} is not installed")


@contextmanager
def nginx(folder, port, upstream, prefix):
    make = [program("openssl"), *CERTIFICATE.split()]
    subprocess.run(make, cwd=folder, check=True, capture_output=True)
    site = re.search(r"```nginx\n(.*?)```", MANUAL, re.DOTALL)[1]
    for written, here in {
        "listen 80": f"listen 127.0.0.1:{free_port()}",
        "listen 443": f"listen 127.0.0.1:{port}",
        "/etc/ssl/lumbung": str(folder),
        "http://127.0.0.1:8080": upstream,
        "location /": f"location {prefix}/",
    }.items():
        assert written in site
        site = site.replace(written, here)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    spools = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}"
        f"http {{ access_log off; {spools} {site} }}"
    )
    log = folder / "error.log"
    with subprocess.Popen([program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", log]) as proxy:
        try:
            wait_for_port(port, proxy, log.read_text)
            yield
        finally:
            proxy.kill()


def upload_with_a_restart(client, origin, server):
    upload = client.post("/uploads", {"name": "kuliah.mp4", "size": len(FILM)}).json()

    def send(start):
        part = FILM[start : start + PART_BYTES]
        span = {"Content-Range": f"bytes {start}-{start + len(part) - 1}/{len(FILM)}"}
        return client.put(origin + upload["target"], part, headers=span).status_code

    assert send(0) == 204
    server.kill()
    assert send(PART_BYTES) == 502
    server.start()
    assert send(PART_BYTES) == 204
    return client.post(origin + upload["finish"]).json()["receipt"]


@pytest.mark.parametrize("prefix", ["", "/repo"])
def test_the_site_behind_nginx(tmp_path, prefix):
    origin = f"https://127.0.0.1:{(port := free_port())}"
    base = origin + prefix
    settings = dict(re.findall(r"(?m)^(LUMBUNG_PROXIES)=(.*)", MANUAL), LUMBUNG_BASE_URL=base)
    with (
        installation("local", **settings) as (repo, server),
        nginx(tmp_path, port, server.start().url, prefix),
    ):
        campus = Campus(repo)
        client = Client(base, {"X-Forwarded-For": "203.0.113.9"})
        client.verify = str(tmp_path / "fullchain.pem")
        client.sign_in(campus.user("admin").email)
        assert [cookie.secure for cookie in client.cookies] == [True]
        form = {name: RECORD[name] for name in ("type", "title", "date")}
        form["files.0.receipt"] = upload_with_a_restart(client, origin, server)
        saved = client.post("/deposit", form | {"creators.0.name": "Contoh, Dewi"})
        work = re.fullmatch(rf"{base}/\w+/(\w+)\S*", saved.url)[1]
        campus.decide(deposit.submit(repo, campus.user("admin"), work), "approved")

        landing = client.get(f"/p/{work}")
        assert "Strict-Transport-Security" in landing.headers
        own = [link for _, _, link, _ in html.fromstring(landing.text).iterlinks()]
        own = {origin + link if link[0] == "/" else link for link in own}
        for link in (each for each in own if "127.0.0.1" in each):
            assert link.startswith(base)
            assert client.get(link).status_code in (200, 405), link
        original = client.get(f"/p/{work}/kuliah.mp4?original=1")
        assert original.content == FILM
        listed = client.post("/oai", {"verb": "ListRecords", "metadataPrefix": "oai_dc"})
        assert listed.headers["Content-Encoding"] == "gzip"
        assert f">{base}/p/{work}<" in listed.text
        addresses = {each.address for each in repo.store.iterate(Query(Activity))}
        assert addresses - {""} == {"127.0.0.1"}
