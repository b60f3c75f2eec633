"""Harvesting against Sickle's reading alone, and memory as the source grows.

    python -m bench.harvest [--records 20000] [--rounds 3] [--large 200000]

A loopback server sends generated records shaped like OJS 3's, 100 a page. Each side is timed as a
whole process. Lumbung's is `lumbung harvest` into an empty folder: reading, mapping, durable
commits, kept XML, the directory and the search for duplicates. The search index and citation
links, which jobs build afterwards, are not in it. Lumbung uses a second core if there is one.
"""

import argparse
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

from tests.support.remote import Provider, Server, listing, record

PAGE = 100
TARGET_RATIO = 3
TARGET_GROWTH = 1.25
SICKLE = """
import sys
from sickle import Sickle
print(sum(1 for each in Sickle(sys.argv[1]).ListRecords(metadataPrefix="oai_dc") if each.metadata))
"""
_SYLLABLES = ["".join(pair) for pair in product("bdghjklmnprstwy", "aeiou")]
_WORDS = ["".join(parts) for parts in product(_SYLLABLES, repeat=3)][::23]
_COMMON = ["dan", "yang", "dengan", "pada", "dalam", "penelitian", "terhadap", "ini"]


def article(number: int, chance: random.Random) -> str:
    def words(count: int) -> str:
        drawn = chance.choices(_WORDS, k=count)
        drawn[1::4] = chance.choices(_COMMON, k=len(drawn[1::4]))
        return " ".join(drawn)

    def name() -> str:
        family, *given = map(str.title, chance.choices(_WORDS, k=chance.randint(1, 3)))
        return f"{family}, {' '.join(given) or family}"

    journal, volume, issue = number // 400, number // 40 % 10 + 1, number // 20 % 2 + 1
    page = f"https://jurnal.example.org/index.php/j{journal}/article/view/{number}"
    venue = f"({2014 + volume}); {number % 20 * 10 + 1}-{number % 20 * 10 + 10}"
    return record(
        number,
        title=(words(14).title(), "en-US"),
        creator=[name() for _ in range(chance.randint(1, 4))],
        subject=[(word, "en-US") for word in chance.choices(_WORDS, k=3)],
        description=(words(180), "en-US"),
        publisher=("Universitas Contoh", "en-US"),
        date=f"{2014 + volume}-{issue * 6:02}-{chance.randint(1, 28):02}",
        type=[
            "info:eu-repo/semantics/article",
            "info:eu-repo/semantics/publishedVersion",
            ("Peer-reviewed Article", "en-US"),
        ],
        format="application/pdf",
        link=[page, f"10.12345/j{journal}.v{volume}i{issue}.{number}"],
        source=[
            (f"Jurnal Contoh {journal}; Vol. {volume} No. {issue} {venue}", "en-US"),
            (f"Jurnal Contoh {journal}; Vol {volume} No {issue} {venue}", "id-ID"),
            f"2{journal:03}-0001",
            f"1{journal:03}-0002",
        ],
        language="eng",
        relation=f"{page}/{number + 7}",
        rights=[
            (f"Copyright (c) {2014 + volume} Jurnal Contoh {journal}", "en-US"),
            ("https://creativecommons.org/licenses/by-sa/4.0", "en-US"),
        ],
    )


def page_of(start: int, total: int) -> bytes:
    chance, end = random.Random(start), min(start + PAGE, total)
    articles = [article(number, chance) for number in range(start, end)]
    return listing(articles, end if end < total else "").encode()


def serve(total: int, *, ready: bool) -> Server:
    """With `ready`, every page is made beforehand, so that the server costs neither side time."""
    render = cache(page_of) if ready else page_of
    for start in range(0, total, PAGE) if ready else ():
        render(start, total)
    provider = Provider()
    provider.meddle = lambda arguments: render(int(arguments.get("resumptionToken", 0)), total)
    return Server(provider)


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float
    """The peaks of all its processes, added up."""

    def __str__(self) -> str:
        return "{:.1f} s ({:.1f} s of processor time, {:.0f} MB)".format(*self)


def measure(arguments: list[str], expected: str) -> Cost:
    """Of a process whose output has to hold `expected`."""
    with tempfile.TemporaryDirectory() as folder:
        environment = {k: v for k, v in os.environ.items() if not k.startswith("LUMBUNG_")}
        environment |= {"LUMBUNG_DATA": folder, "LUMBUNG_ALLOW_PRIVATE_HOSTS": "127.0.0.1"}
        environment["no_proxy"] = "127.0.0.1"
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # Sickle is installed with its bytecode
        started, before, peaks = time.perf_counter(), sum(os.times()[2:4]), {}
        command = [sys.executable, *arguments]
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as process:
            while process.poll() is None:
                peaks |= peak_kilobytes(process.pid)
                time.sleep(0.02)
            output = process.communicate()[0].decode()
        seconds = time.perf_counter() - started
    if expected not in output:
        sys.exit(f"Expected {expected!r}, and got: {output}")
    return Cost(seconds, sum(os.times()[2:4]) - before, sum(peaks.values()) / 1024)


def peak_kilobytes(process: int) -> dict[int, int]:
    """For the process and each of its descendants. Linux only."""
    peaks, folder = {}, Path(f"/proc/{process}")
    with suppress(OSError, IndexError):
        peaks[process] = int((folder / "status").read_text().split("VmHWM:")[1].split()[0])
        for children in folder.glob("task/*/children"):
            for child in children.read_text().split():
                peaks |= peak_kilobytes(int(child))
    return peaks


def harvest(server: Server, total: int) -> Cost:
    return measure(["-m", "repo", "harvest", f"{server.url}/oai"], f"Added: {total}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", type=int, default=20_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--large", type=int, default=200_000, help="0 skips the memory check")
    options = parser.parse_args()
    server, ratios = serve(options.records, ready=True), []
    for _ in range(options.rounds):
        theirs = measure(["-c", SICKLE, f"{server.url}/oai"], f"{options.records}\n")
        ours = harvest(server, options.records)
        ratios.append(ours.seconds / theirs.seconds)
        print(f"{options.records} records: Sickle {theirs}, Lumbung {ours}", flush=True)
    ratio = statistics.median(ratios)
    print(f"Median ratio {ratio:.2f} (target: at most {TARGET_RATIO})")
    met = ratio <= TARGET_RATIO
    if options.large:
        large = harvest(serve(options.large, ready=False), options.large)
        growth = large.megabytes / ours.megabytes
        print(f"{options.large} records: {large}")
        print(f"Memory grew {growth:.2f} times (target: at most {TARGET_GROWTH})")
        met = met and growth <= TARGET_GROWTH
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
