"""Deposits real PDFs, and works out how many files of 2 MB the free bucket holds.

python -m bench.bucket [FOLDER]

A file's text and thumbnail do not grow in step with its bytes, so two figures are given: with the
mean of these files, and with the most that any one of them needed. A stamped copy that had to be
stored whole counts as 2 MB. A deleted object is billed for a week, so what each deposit deletes
counts too. It is measured in a folder, which holds the same objects as a bucket.
"""

import tempfile
from collections import Counter
from contextlib import closing
from pathlib import Path

import click

from bench import common
from bench.extraction import DEFAULT_FOLDER
from repo.app import create_app
from repo.config import Config
from repo.domain.site import MEGABYTE
from repo.services.context import Repository
from tests.support.campus import Campus, Clock

FREE_BYTES = 5 * 1024 * MEGABYTE
FILE_BYTES = 2 * MEGABYTE
TARGET = 2_200
SOFT_DELETE_DAYS = 7


def stored(repo):
    """Bytes by folder."""
    sizes = Counter()
    for top in ("originals/", "derived/", "kept/", "uploads/", "transfers/"):
        for file in repo.files.list(top):
            sizes["/".join(file.key.split("/")[: 2 if top == "derived/" else 1])] += file.size
    return sizes


def deposit_each(paths):
    """What each deposit adds to each folder, and the bytes that all of them delete."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {
            "LUMBUNG_DATA": folder,
            "LUMBUNG_BASE_URL": "https://repo.example.ac.id",
            "LUMBUNG_CROSSREF_URL": "off",
        }
        with closing(Repository(Config.from_environment(settings), Clock())) as repo:
            app, added, deleted, delete = create_app(repo), [], [], repo.files.delete
            campus = Campus(repo, lambda: app)

            def counted_delete(key):
                deleted.append(info.size if (info := repo.files.info(key)) else 0)
                delete(key)

            repo.files.delete = counted_delete
            for number, path in enumerate(paths):
                before, usual = stored(repo), common.generated(number)
                file = campus.file("naskah.pdf", path.read_bytes())
                work = campus.publish(files=[file], title=usual.title, abstract=usual.abstract)
                campus.run_jobs()
                for address in (f"/p/{work.id}/naskah.pdf", f"/thumbnails/{work.id}/naskah.pdf"):
                    assert campus.client().get(address, buffered=True).status_code in (200, 302)
                after = stored(repo)
                after.subtract(before)
                if after["derived/stamped"] > after["originals"] / 2:
                    after["derived/stamped"] = FILE_BYTES
                added.append(after)
            return added, sum(deleted)


@click.command(help=__doc__)
@click.argument("folder", default=DEFAULT_FOLDER, type=click.Path(exists=True, path_type=Path))
@click.option("--deposits-a-day", default=2, show_default=True)
def main(folder, deposits_a_day):
    added, deleted = deposit_each(sorted(folder.glob("*.pdf")))
    means = {name: sum(each[name] for each in added) / len(added) for name in added[-1]}
    # The index shrinks and grows as its segments merge, so only its mean says anything.
    most = {name: max(each[name] for each in added) for name in means if "search" not in name}
    click.echo(f"| Folder, {len(added)} files | Mean kB | Most kB |")
    for name, mean in means.items():
        click.echo(f"| {name} | {mean / 1024:.1f} | {most.get(name, mean) / 1024:.1f} |")
    # A browser's upload arrives under a name of its own, which is then deleted.
    in_bin = (deleted / len(added) + FILE_BYTES) * deposits_a_day * SOFT_DELETE_DAYS
    click.echo(f"Deleted by a deposit's jobs: {deleted / len(added) / 1024:.0f} kB")
    click.echo(f"Deleted and still billed: {in_bin / MEGABYTE:.0f} MB")
    held = {}
    for label, sizes in (("mean", means), ("most", means | most)):
        derived = sum(size for name, size in sizes.items() if name != "originals")
        held[label] = int((FREE_BYTES - in_bin) // (FILE_BYTES + derived))
        click.echo(f"With the {label}, {derived / 1024:.0f} kB a file: {held[label]:,} files")
    if held["mean"] < TARGET:
        raise click.ClickException(f"The bucket should hold {TARGET:,}.")


if __name__ == "__main__":
    main()
