"""How long erasing one work takes on one server, and how long the database is locked for it."""

import argparse
import time

from bench import common
from repo.domain.accounts import SYSTEM
from repo.services import jobs
from repo.services.erasure import erasing, job
from repo.services.jobs import job_runner


def timed(act):
    wall, cpu = time.perf_counter(), time.process_time()
    act()
    return f"{time.perf_counter() - wall:.2f} s ({time.process_time() - cpu:.2f} s of CPU)"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=100_000)
    count = parser.parse_args().records
    with common.repository(count) as repo:
        size = (repo.config.data / "records.sqlite3").stat().st_size
        print(f"{count} records, {size / 1e6:.0f} MB")
        work = common.work_id(count // 2)
        print("the request:", timed(lambda: erasing.erase_work(repo, SYSTEM, work, "Benchmark")))
        # The index and the other followers are not built here, so the job must not wait for them.
        job.LONGEST_WAIT_FOR_FOLLOWERS *= 0
        jobs.rewind(repo, job.KIND)
        print("the job:", timed(lambda: job_runner.run_to_end(repo, job.KIND)))
        print("rewriting the database alone:", timed(repo.store.compact))


if __name__ == "__main__":
    main()
