"""A large upload in Chromium, cut off twice and resumed, then downloaded again.

python -m bench.upload [--backend B] [--megabytes N]
"""

import random
import tempfile
import time
from pathlib import Path

import click
from playwright.sync_api import sync_playwright

from bench import gauge
from bench.kills import BACKENDS, report
from repo.domain.site import MEGABYTE
from tests.support.browser import launch, sign_in
from tests.support.campus import Campus
from tests.support.servers import Client, installation

MOST_GROWTH_MB = 50
APP_ENGINE_BODY_MB = 32


def write_film(path, megabytes):
    chance = random.Random(1)
    with path.open("wb") as film:
        film.write(b"\x00\x00\x00\x18ftypmp42")
        for _ in range(megabytes):
            film.write(chance.randbytes(MEGABYTE))
    return path


def cut_off_at(tab, share):
    while tab.locator("#transfers progress").evaluate("bar => bar.value") < share:
        time.sleep(0.01)
    tab.context.set_offline(True)
    tab.wait_for_selector("text=Waiting for the connection")
    tab.context.set_offline(False)


def round_trip(tab, film, *, interrupted):
    """Returns the reply to a download of the file."""
    tab.goto("/deposit")
    if interrupted:
        tab.set_input_files("#upload", film)
        cut_off_at(tab, 0.3)  # it goes on by itself
        cut_off_at(tab, 0.6)
        tab.reload()  # it goes on when the file is chosen again
    tab.fill("#title", "Rekaman Kuliah")
    tab.set_input_files("#upload", film)
    tab.click("text=Save without submitting")
    tab.wait_for_selector("text=Draft saved")
    cookies = {each["name"]: each["value"] for each in tab.context.cookies()}
    address = tab.locator(".files a").first.evaluate("link => link.href")
    return Client(address).get(address, cookies=cookies)


def run(backend, browser, small, film):
    with installation(backend) as (repo, server):
        tab = browser.new_context(base_url=server.start().url, locale="en").new_page()
        tab.set_default_timeout(60_000)
        tab.on("dialog", lambda dialog: dialog.accept())
        sign_in(tab, Campus(repo).user("author").email)
        round_trip(tab, small, interrupted=False)  # so that the growth is not that of imports
        replies = []
        tab.on("response", lambda reply: replies.append(reply))
        with gauge.watching(server) as readings:
            copy = round_trip(tab, film, interrupted=True)
        sent = sum(_length(each.request) for each in replies if each.request.method == "PUT")
        own = [each for each in replies if each.url.startswith(server.url)]
        own += [each for each in [*copy.history, copy] if each.url.startswith(server.url)]
        largest = max(max(_length(each), _length(each.request)) for each in own)
        growth, same = max(readings) - readings[0], copy.content == film.read_bytes()
    click.echo(
        f"{backend}: {'identical' if same else 'DIFFERENT'}; {sent:.0f} MB sent; largest body "
        f"through the application {largest:.2f} MB; its memory grew by {growth:.0f} MB"
    )
    faults = {
        "the copy differs": not same,
        "it started again": sent > 1.2 * film.stat().st_size / MEGABYTE,
        "memory grew too much": growth >= MOST_GROWTH_MB,
        "a body is too large": backend == "google" and largest > APP_ENGINE_BODY_MB,
    }
    return [f"{backend}: {fault}" for fault, found in faults.items() if found]


def _length(message):
    headers = message.all_headers() if hasattr(message, "all_headers") else message.headers
    return int(headers.get("content-length", 0)) / MEGABYTE


@click.command(help=__doc__)
@click.option("--backend", "backends", type=click.Choice(BACKENDS), multiple=True, default=BACKENDS)
@click.option("--megabytes", default=200, show_default=True, type=click.IntRange(100))
def main(backends, megabytes):
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        films = [write_film(Path(scratch, f"kuliah-{size}.mp4"), size) for size in (1, megabytes)]
        browser = launch(playwright)
        report([fault for backend in backends for fault in run(backend, browser, *films)])


if __name__ == "__main__":
    main()
