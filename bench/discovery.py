"""Times sitemaps, feeds, statistics and the OAI-PMH formats, on generated records in SQLite.

python -m bench.discovery [--records 50001] [--visits 100000]
"""

import argparse
import random
import re
import time

from bench import common
from repo.app import create_app
from repo.domain.statistics.usage import VisitBatch, total_of
from repo.oai.metadata_formats import FORMATS
from repo.services import jobs
from repo.services.jobs import job_runner
from repo.services.statistics import usage, visits
from repo.storage.records import Query

BROWSER = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"


def time_page(client, name, paths):
    times, sizes = [], []
    for path in paths:
        started = time.perf_counter()
        response = client.get(path)
        times.append(time.perf_counter() - started)
        assert response.status_code == 200, path
        sizes.append(len(response.data))
    median, slow = common.median_ms(times), common.p95_ms(times)
    print(f"{name:32} median {median:6.1f} ms   p95 {slow:6.1f} ms   {max(sizes) / 1000:5.0f} kB")


def time_job(repo, kind, count):
    started = time.perf_counter()
    job = job_runner.run_to_end(repo, jobs.rewind(repo, kind).id)
    assert not job.error, job.error
    print(f"{'job ' + kind:32} {count / (time.perf_counter() - started):,.0f} a second")


def check_sitemap(client, ids):
    parts = re.findall("<loc>(.*?)</loc>", client.get("/sitemap.xml").text)
    listed = [re.findall(r"/p/(\w+)", client.get(part).text) for part in parts]
    assert sorted(key for part in listed for key in part) == sorted(ids)
    print(f"Each work is once in {len(parts)} sitemap parts of at most {max(map(len, listed))}.")
    time_page(client, "sitemap index", ["/sitemap.xml"] * 40)
    time_page(client, "sitemap part", parts * 2)


def check_counting(repo, ids, count):
    draw = random.Random(1)
    made = [
        (draw.choice(ids[: draw.choice([100, 5000])]), draw.randrange(2000)) for _ in range(count)
    ]
    for key, visitor in made:
        visits.note(repo, key, "", visitor=str(visitor), agent=BROWSER)
    repo.shared(visits.Gatherer).flush()
    print(f"{count:,} views took {repo.store.count(Query(VisitBatch), limit=count)} writes.")
    time_job(repo, "statistics.count", count)
    assert total_of(usage.of_unit(repo, "").months).views == len(set(made))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", type=int, default=50_001)
    parser.add_argument("--visits", type=int, default=100_000)
    options = parser.parse_args()
    with common.repository(options.records) as repo:
        ids = [common.work_id(number) for number in range(options.records)]
        client = create_app(repo).test_client()
        check_sitemap(client, ids)
        check_counting(repo, ids, options.visits)
        for kind in ("readiness", "statistics.figures"):
            time_job(repo, kind, len(ids))
        client.environ_base["HTTP_USER_AGENT"] = BROWSER
        time_page(client, "landing page, counted", [f"/p/{key}" for key in ids[:500]])
        for path in ("/feed.xml", "/statistics"):
            time_page(client, path, [path] * 40)
        for prefix in FORMATS:
            path = f"/oai?verb=ListRecords&metadataPrefix={prefix}"
            time_page(client, f"100 records as {prefix}", [path] * 40)


if __name__ == "__main__":
    main()
