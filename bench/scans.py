"""Whether a scanned thesis is found by words from its middle pages, and at what cost. Linux only.

python -m bench.scans [PDF] [--pages N]

The PDF's pages become worn pictures: skewed, blurred, speckled and saved as poor JPEGs. The child
processes get the memory that they have on an F1.
"""

import io
import os
import random
import re
import resource
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import click

os.environ["GAE_MEMORY_MB"] = "384"  # The sandbox reads it on import.

from bench.extraction import DEFAULT_FOLDER
from repo.config import Config
from repo.documents import sandbox
from repo.domain.accounts import SYSTEM
from repo.domain.files.text_extraction import FileReading
from repo.domain.identifiers import new_id
from repo.domain.works.metadata import Metadata
from repo.domain.works.publication import Content
from repo.search.criteria import Criteria
from repo.services import catalog, jobs
from repo.services.context import Repository
from repo.services.files import derived, ocr, uploads
from repo.services.jobs import job_runner
from repo.services.search import finding
from repo.services.works import ingest

THESIS = DEFAULT_FOLDER / "id-skripsi-winata-2015.pdf"
LEAST_FOUND = 0.9
_DOTS = 200
_WORD = re.compile(r"\b[a-z]{4,}\b")


def worn_scan(path: Path, count: int) -> tuple[bytes, list[str]]:
    """The scan, and the text that each page had."""
    import pypdfium2
    from PIL import Image, ImageFilter

    source, scan, chance = (
        pypdfium2.PdfDocument(path),
        pypdfium2.PdfDocument.new(),
        random.Random(1),
    )
    texts, noise = [], None
    for page in list(source)[:count]:
        texts.append(page.get_textpage().get_text_range().lower())
        picture = page.render(scale=_DOTS / 72, grayscale=True).to_pil()
        picture = picture.rotate(
            chance.uniform(-1.2, 1.2), Image.Resampling.BILINEAR, fillcolor=255
        )
        noise = (
            noise if noise and noise.size == picture.size else Image.effect_noise(picture.size, 60)
        )
        jpeg = io.BytesIO()
        Image.blend(picture.filter(ImageFilter.BoxBlur(0.5)), noise, 0.12).save(
            jpeg, "JPEG", quality=45
        )
        image = pypdfium2.PdfImage.new(scan)
        image.load_jpeg(jpeg, inline=True)
        image.set_matrix(pypdfium2.PdfMatrix().scale(*page.get_size()))
        copy = scan.new_page(*page.get_size())
        copy.insert_obj(image)
        copy.gen_content()
    scan.save(out := io.BytesIO())
    return out.getvalue(), texts


def middle_words(texts: list[str]) -> list[str]:
    """Long words that stand on one page of the middle third, and nowhere else."""
    pages = [set(_WORD.findall(text)) for text in texts]
    counts = Counter(word for page in pages for word in page)
    middle = pages[len(pages) // 3 : 2 * len(pages) // 3]
    return sorted(word for page in middle for word in page if counts[word] == 1 and len(word) > 7)


class Peak(threading.Thread):
    """The most resident memory of any child. getrusage would count the parent's in."""

    megabytes = 0

    def run(self) -> None:
        while True:
            with suppress(OSError):
                for child in Path(f"/proc/self/task/{os.getpid()}/children").read_text().split():
                    if b"sandbox" in Path(f"/proc/{child}/cmdline").read_bytes():
                        status = Path(f"/proc/{child}/status").read_text()
                        peaks = [int(kb) // 1024 for kb in re.findall(r"VmHWM:\s+(\d+)", status)]
                        self.megabytes = max([self.megabytes, *peaks])
            time.sleep(0.1)


def found(repo: Repository, words: list[str]) -> int:
    return sum(finding.find(repo, Criteria(text=word), limit=1).total for word in words)


def recognise(repo: Repository) -> list[float]:
    """Run the job to its end, and return the seconds that each step took."""
    ocr.set_paused(repo, SYSTEM, False)
    marks = [time.perf_counter()]
    job = jobs.rewind(repo, ocr.JOB)
    job_runner.run_to_end(repo, job.id, lambda _: marks.append(time.perf_counter()))
    return [end - start for start, end in pairwise(marks)]


@click.command()
@click.argument("pdf", default=THESIS, type=click.Path(exists=True, path_type=Path))
@click.option("--pages", default=1_000, help="Take no more than these.")
def main(pdf: Path, pages: int) -> None:
    data, texts = worn_scan(pdf, pages)
    words = middle_words(texts)
    with tempfile.TemporaryDirectory() as folder:
        repo = Repository(Config.from_environment({"LUMBUNG_DATA": folder}))
        ocr.set_paused(repo, SYSTEM, True)
        file = uploads.receive(repo, SYSTEM, "scan.pdf", io.BytesIO(data))
        work = ingest.Incoming(new_id(), Content(Metadata(title="Pindaian"), [file]))
        catalog.write(repo, lambda change: ingest.store(change, SYSTEM, [work], approve=True))
        (peak := Peak(daemon=True)).start()
        job_runner.run_until_idle(repo)
        before, start = found(repo, words), resource.getrusage(resource.RUSAGE_CHILDREN)
        steps = recognise(repo)
        end = resource.getrusage(resource.RUSAGE_CHILDREN)
        job_runner.run_until_idle(repo)
        after, reading = found(repo, words), repo.store.get(FileReading, file.sha256)
        read = set(_WORD.findall(derived.stored_text(repo, file.sha256).lower()))
        references = derived.references(repo, file)
        repo.close()
    printed = [word for text in texts for word in _WORD.findall(text)]
    cpu = end.ru_utime + end.ru_stime - start.ru_utime - start.ru_stime
    count = reading.recognised or 1
    click.echo(f"pages read         {reading.recognised} of {len(texts)}, {len(data) / 1e6:.0f} MB")
    click.echo(f"middle words       {after} of {len(words)} find it; {before} did before OCR")
    click.echo(f"words read         {sum(word in read for word in printed) / len(printed):.1%}")
    click.echo(f"references         {len(references)}")
    click.echo(
        f"seconds a page     {cpu / count:.2f} of CPU, {sum(steps) / count:.2f} by the clock"
    )
    click.echo(f"longest step       {max(steps):.1f} s")
    click.echo(f"peak memory        {peak.megabytes} MB resident, limit {sandbox.MEMORY_MB} MB")
    if after < LEAST_FOUND * len(words) or reading.recognised < len(texts):
        raise click.ClickException("A target was missed.")


if __name__ == "__main__":
    main()
