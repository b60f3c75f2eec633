"""Changes every work of a collection and undoes it, at two sizes, and once under kills.

python -m bench.bulk [--sizes 10000,100000] [--keep FOLDER] [--kills N]
"""

import multiprocessing
import random
import resource
import time
from datetime import UTC, datetime, timedelta

import click

from bench.messy_collection import collection
from repo.domain.accounts import SYSTEM, Grant, Role
from repo.domain.identifiers import new_id
from repo.domain.jobs import Job
from repo.domain.works.publication import Publication
from repo.domain.works.work_filter import WorkFilter
from repo.services import accounts, bulk, jobs
from repo.services.bulk import undoing
from repo.services.context import Repository
from repo.services.jobs import job_runner
from repo.storage.records import Query

TAG = "uji coba"


def change_and_undo(repo, finish):
    """Yields the name of each stage once `finish` has run its job and the result is checked."""
    user = accounts.add_user(repo, SYSTEM, f"{new_id()}@example.org", [Grant(Role.ADMIN)])
    admin = accounts.actor_of(repo, user)
    order = bulk.Order(bulk.Action.TAG, TAG, filter=WorkFilter(), preview=True)
    preview = bulk.start(repo, admin, order, new_id())
    yield "preview", finish(preview.id)
    size = bulk.progress(repo, admin, preview.id)[1].size
    run = bulk.confirm(repo, admin, preview.id)
    yield "change", finish(run.id)
    assert tagged(repo) == (size, size) and bulk.progress(repo, admin, run.id)[1].changed == size
    undoing.start(repo, admin, run.id, new_id())
    yield "undo", finish(undoing.progress(repo, admin, run.id)[1].id)
    assert tagged(repo) == (0, size) and undoing.progress(repo, admin, run.id)[2].changed == size


def tagged(repo):
    counts = [each.metadata.tags.count(TAG) for each in repo.store.iterate(Query(Publication))]
    return sum(counts), len(counts)


def timed(repo, job_id):
    started = time.process_time()
    assert job_runner.run_to_end(repo, job_id).error is None
    return time.process_time() - started


def run_later(config, job_id, hours, ready):
    """With its clock ahead, so that the lease of the killed process has run out."""
    repo = Repository(config, lambda: datetime.now(UTC) + timedelta(hours=hours))
    jobs.handlers()
    ready.set()
    job_runner.run_to_end(repo, job_id)


class Killer:
    def __init__(self, repo, kills):
        self._repo, self._kills, self._hours, self._chance = repo, kills, 0, random.Random(0)

    def __call__(self, job_id):
        context, killed = multiprocessing.get_context("spawn"), 0
        while self._repo.store.get(Job, job_id).active:
            self._hours += 1
            ready = context.Event()
            arguments = (self._repo.config, job_id, self._hours, ready)
            child = context.Process(target=run_later, args=arguments)
            child.start()
            ready.wait()
            child.join(self._chance.uniform(0.2, 1.0) if killed < self._kills else None)
            killed += child.is_alive()
            child.kill()
            child.join()
        return killed


@click.command(help=__doc__)
@click.option("--sizes", default="10000,100000")
@click.option("--keep", type=click.Path(file_okay=False))
@click.option("--kills", default=3, help="In each stage, at 5,000 works.")
def main(sizes, keep, kills):
    for size in map(int, filter(None, sizes.split(","))):
        with collection(size, keep) as repo:
            for stage, seconds in change_and_undo(repo, lambda job: timed(repo, job)):
                peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
                each = seconds / size * 1000
                print(f"{size:>7} {stage:<8}{seconds:7.1f} s CPU {each:6.2f} ms a work {peak} MB")
    if kills:
        with collection(5_000) as repo:
            for stage, killed in change_and_undo(repo, Killer(repo, kills)):
                print(f"   5000 {stage:<8}killed {killed} times")
        print("Every work was changed once and put back once.")


if __name__ == "__main__":
    main()
