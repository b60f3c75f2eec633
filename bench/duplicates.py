"""Whether finding duplicates is linear in time, level in memory, and survives kills.

python -m bench.duplicates [--records 10000 100000] [--kills 5] [--keep FOLDER]

The job runs alone in a process of its own. At the first size it runs once more, killed at random
moments, and must find the very same pairs.
"""

import argparse
import os
import random
import resource
import subprocess
import sys
import time
from itertools import islice
from pathlib import Path

from bench import messy_collection
from bench.common import work_id
from repo.config import Config
from repo.domain.duplicates.pairs import DuplicatePair, Signature, UncomparedWorks
from repo.domain.jobs import Job
from repo.services import jobs
from repo.services.context import Repository
from repo.services.duplicates import finding
from repo.services.jobs import job_runner
from repo.storage.records import Query


def work():
    """Prints this process's own peak memory in MB, which `wait4` would mix with its parent's."""
    repo = Repository(Config.from_environment())
    jobs.handlers()
    before = time.process_time()
    assert not job_runner.run_to_end(repo, finding.JOB).error
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if (status := Path("/proc/self/status")).exists():
        peak = int(status.read_text().partition("VmHWM:")[2].split()[0])
    print(time.process_time() - before, peak / 1024)


def launch(repo):
    environment = {**os.environ, "LUMBUNG_DATA": str(repo.config.data)}
    command = [sys.executable, "-m", "bench.duplicates", "--work"]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def start_afresh(repo):
    for kind in (Signature, DuplicatePair, UncomparedWorks):
        while ids := [each.id for each in islice(repo.store.iterate(Query(kind)), 1_000)]:
            repo.store.delete(kind, *ids)
    jobs.rewind(repo, finding.JOB)


def found(repo):
    return {frozenset(pair.works) for pair in repo.store.iterate(Query(DuplicatePair))}


def is_inside_a_batch(repo):
    """Its signatures are stored, and its pairs not yet."""
    return repo.store.first(Query(UncomparedWorks)) is not None


def killed(repo, count, kills):
    """The pairs after so many kills, and how many of those fell inside a batch."""
    start_afresh(repo)
    chance, inside = random.Random(1), 0
    for kill in range(1, kills + 1):
        with launch(repo) as process:
            while repo.store.get(Job, finding.JOB).done < kill * count // (kills + 2):
                assert process.poll() is None, "The job ended before it could be killed."
                time.sleep(0.02)
            while kill % 2 and process.poll() is None and not is_inside_a_batch(repo):
                time.sleep(0.002)
            time.sleep(0 if kill % 2 else chance.uniform(0, 0.1))
            process.kill()
        inside += is_inside_a_batch(repo)
    launch(repo).communicate()
    return found(repo), inside


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--kills", type=int, default=5)
    parser.add_argument("--keep")
    parser.add_argument("--work", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.work:
        work()
        return
    print("records  seconds  CPU s  CPU ms a record  peak MB  pairs  planted pairs found")
    for count in options.records:
        with messy_collection.collection(count, options.keep) as repo:
            start_afresh(repo)
            started = time.perf_counter()
            processor, peak = map(float, launch(repo).communicate()[0].split())
            seconds, pairs = time.perf_counter() - started, found(repo)
            planted = {
                frozenset(map(work_id, (number, original)))
                for number in range(count)
                if (original := messy_collection.original_of(number)) is not None
            }
            print(
                f"{count:7} {seconds:8.1f} {processor:6.1f} {1000 * processor / count:16.3f} "
                f"{peak:8.0f} {len(pairs):6}  {len(pairs & planted)} of {len(planted)}",
                flush=True,
            )
            if count == options.records[0] and options.kills:
                after, inside = killed(repo, count, options.kills)
                if after != pairs:
                    raise SystemExit(f"After the kills, {len(after ^ pairs)} pairs differ.")
                print(f"The same pairs after {options.kills} kills, {inside} inside a batch.")


if __name__ == "__main__":
    main()
