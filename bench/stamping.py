"""Stamps every PDF in a folder, and has ExifTool, qpdf and Poppler judge each result.

python -m bench.stamping [FOLDER] [--video-mb N]
"""

import shutil
import subprocess
import tempfile
import time
import tracemalloc
from collections import Counter
from pathlib import Path
from statistics import median

import click

from bench.extraction import DEFAULT_FOLDER
from repo.documents import stamping
from repo.documents.stamping.splicing import Unstampable
from repo.domain.files import PDF
from repo.domain.files.stamps import Stamp
from repo.domain.site import MEGABYTE

STAMP = Stamp([("title", "Judul", "id"), ("identifier", "https://repo.example.org/p/sample", "")])


def write_stamped(original: Path, media_type: str, target: Path) -> float:
    started = time.perf_counter()
    with (
        original.open("rb") as source,
        stamping.stamped(source, media_type, STAMP) as result,
        target.open("wb") as out,
    ):
        shutil.copyfileobj(result, out)
    return time.perf_counter() - started


def judge(original: Path, stamped: Path, dpi: int) -> dict[str, bool]:
    def run(*command: object) -> subprocess.CompletedProcess[bytes]:
        return subprocess.run(list(map(str, command)), capture_output=True, check=False)

    before, after = (run("pdftoppm", "-r", dpi, path).stdout for path in (original, stamped))
    link = run("exiftool", "-b", "-XMP-dc:Identifier", stamped).stdout.decode()
    return {
        "read by ExifTool": link == STAMP.permalink,
        "pass qpdf --check": run("qpdf", "--check", stamped).returncode == 0,
        "pixel-identical": bool(before) and before == after,
    }


def measure_video(folder: Path, megabytes: int) -> None:
    video = folder / "video.mp4"
    with video.open("wb") as out:
        out.write(b"\0\0\0\x0cftypmp42\0\0\0\x08moov\0\0\0\0mdat")
        out.truncate(megabytes * MEGABYTE)
    tracemalloc.start()
    seconds = write_stamped(video, "video/mp4", folder / "stamped.mp4")
    peak = tracemalloc.get_traced_memory()[1] / MEGABYTE
    click.echo(f"{megabytes} MB of MP4: {seconds:.1f} s, {peak:.1f} MB of Python memory")


@click.command()
@click.argument("folder", default=DEFAULT_FOLDER, type=click.Path(exists=True, path_type=Path))
@click.option("--dpi", default=50, show_default=True)
@click.option("--video-mb", default=500, show_default=True)
def main(folder: Path, dpi: int, video_mb: int) -> None:
    passed: Counter[str] = Counter()
    seconds = []
    with tempfile.TemporaryDirectory() as scratch:
        target = Path(scratch) / "stamped.pdf"
        for original in sorted(folder.glob("*.pdf")):
            try:
                seconds.append(write_stamped(original, PDF, target))
            except Unstampable as reason:
                click.echo(f"{original.name}: left as it is. {reason}")
                continue
            for check, right in judge(original, target, dpi).items():
                passed[check] += right
                if not right:
                    click.echo(f"{original.name}: FAILED {check}")
        measure_video(Path(scratch), video_mb)
    for check, count in passed.items():
        click.echo(f"{check:20}{count}/{len(seconds)}")
    click.echo(f"{'seconds a PDF':20}median {median(seconds):.2f}, longest {max(seconds):.2f}")
    if any(count < len(seconds) for count in passed.values()):
        raise click.ClickException("A check failed.")


if __name__ == "__main__":
    main()
