"""Takes the README's pictures from a fresh demo: `.venv/bin/python scripts/screenshots.py`.

Needs the test dependencies, and Chromium on the PATH.
"""

import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pypdfium2
from PIL import Image
from playwright.sync_api import Page, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
PICTURES = ROOT / "docs" / "pictures"
WIDTH, HEIGHT = 1200, 900
LOOPBACK_ONLY = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


@contextmanager
def demo() -> Iterator[tuple[str, dict[str, str]]]:
    """Serves the demo with its jobs done, and yields its address and each role's password."""
    lumbung = [sys.executable, "-m", "repo"]
    settings = {name: value for name, value in os.environ.items() if "LUMBUNG_" not in name}
    with (
        tempfile.TemporaryDirectory() as data,
        subprocess.Popen(
            [*lumbung, "serve", "--demo", "--port", "0"],
            cwd=ROOT,
            env=settings | {"LUMBUNG_DATA": data, "LUMBUNG_CROSSREF_URL": "off"},
            stdout=subprocess.PIPE,
            text=True,
        ) as server,
    ):
        try:
            printed = ""
            for line in server.stdout or ():
                printed += line
                if "Ctrl+C" in line:
                    break
            (address,) = re.findall(r"is at (\S+)", printed)
            settings["LUMBUNG_DATA"] = f"{data}/demo"
            subprocess.run([*lumbung, "jobs", "run"], cwd=ROOT, env=settings, check=True)
            yield address, dict(re.findall(r"(\w+)@example\.org +(\S+)", printed))
        finally:
            server.terminate()


def sign_in(tab: Page, role: str, password: str) -> None:
    tab.context.clear_cookies()
    tab.goto("/sign-in")
    tab.fill("#email", f"{role}@example.org")
    tab.fill("#password", password)
    with tab.expect_navigation():
        tab.press("#password", "Enter")


def screenshot(tab: Page) -> Image.Image:
    tab.wait_for_load_state("networkidle")
    return Image.open(io.BytesIO(tab.screenshot()))


def review_desk(tab: Page) -> Image.Image:
    tab.goto("/review")
    tab.get_by_text("Review the next work").click()
    tab.wait_for_timeout(8000)  # the PDF viewer gives no sign when it has drawn the page
    tab.locator(".side-by-side").evaluate("desk => desk.scrollIntoView()")
    return screenshot(tab)


def letter(tab: Page) -> Image.Image:
    tab.goto("/letter?lang=id")
    tab.get_by_role("button", name="Terbitkan surat").click()
    address = tab.locator("main a[href*='.pdf']").first.get_attribute("href") or ""
    page = pypdfium2.PdfDocument(tab.request.get(address).body())[0]
    picture = Image.new("RGB", (WIDTH, HEIGHT), "#e2ded4")
    picture.paste(page.render(scale=(WIDTH - 300) / page.get_width()).to_pil(), (150, 30))
    return picture


def save(picture: Image.Image, name: str) -> None:
    small = picture.convert("RGB").quantize(256, dither=Image.Dither.NONE)
    small.save(PICTURES / f"{name}.png", optimize=True)


def main() -> None:
    with demo() as (address, passwords), sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=[LOOPBACK_ONLY]
        )
        tab = browser.new_page(
            base_url=address, locale="en", viewport={"width": WIDTH, "height": HEIGHT}
        )
        for name, path in {"home": "/", "search": "/search?q=rice"}.items():
            tab.goto(path)
            save(screenshot(tab), name)
        sign_in(tab, "supervisor", passwords["supervisor"])
        save(review_desk(tab), "review")
        sign_in(tab, "student", passwords["student"])
        save(letter(tab), "letter")


if __name__ == "__main__":
    main()
