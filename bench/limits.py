"""Sends the worst that each stated limit admits, and what is past it, under a cap on memory.

python -m bench.limits

Every request must be answered within the time allowed, and none with a 5xx. The limits of imports,
harvests and documents are tried in their tests.
"""

import io
import resource
import sys
import time

from bench.common import repository
from repo.app import create_app
from repo.domain.site import MEGABYTE
from repo.domain.works import cleaning
from tests.support.campus import RECORD, Campus

MEMORY_BYTES = 768 * MEGABYTE
SECONDS = 5
# Text that makes careless patterns try every split.
AWKWARD = ["a", "a ", "Dr. ", ", S.T.", "1-", '"', "(", "é", "10.1/", "BAB "]


def record_cases():
    for unit in AWKWARD:
        for past in (0, 1):

            def text(limit, unit=unit, past=past):
                return (unit * limit)[:limit] + "x" * 100 * past

            yield {"title": text(cleaning.MAX_LINE)}
            yield {"abstract": text(cleaning.MAX_ABSTRACT)}
            yield {"creators": [{"name": text(cleaning.MAX_NAME)}] * 100}
            yield {"references": [text(cleaning.MAX_LINE)] * 90}
            yield dict.fromkeys(["date", "doi", "url", "issn", "language"], text(cleaning.MAX_LINE))
    for count in (cleaning.MAX_ITEMS, cleaning.MAX_ITEMS + 1):
        yield {"creators": [{"name": f"Contoh{number}, Dewi"} for number in range(count)]}
        yield {"keywords": [f"kata {number}" for number in range(count)]}
    yield {"abstract": "x" * 3 * MEGABYTE}


def requests(campus):
    """Functions that each make one request or run the jobs, with what they are about."""
    client, admin = campus.client(), campus.token("admin")

    def post(path, **body):
        return client.post(f"/api/v1/publications{path}", headers=admin, **body)

    for fields in record_cases():
        about, made = f"a record with {str(fields)[:50]}", []
        yield about, lambda f=fields, made=made: made.append(post("", json=RECORD | f)) or made[0]
        if made[0].status_code == 201:
            key = made[0].json["id"]
            post(f"/{key}/submit")
            yield about, lambda key=key: post(f"/{key}/reviews", json={"status": "approved"})
            yield f"the page of {about}", lambda key=key: client.get(f"/p/{key}")
    yield "nested JSON", lambda: post("", data="[" * 500_000)
    draft = campus.draft()
    for number in range(102):
        file = (io.BytesIO(b"isi %d" % number), "BAB " * 500 + f"{number}.txt")
        yield "a further file", lambda file=file: post(f"/{draft.id}/files", data={"file": file})
    campus.run_jobs()
    for unit in AWKWARD:
        for path in ("/search?q=", "/search?by=", "/oai?verb=GetRecord&identifier=", "/people/"):
            yield path + unit, lambda address=path + unit * 20_000: client.get(address)
        token = "/oai?verb=ListRecords&resumptionToken=" + unit * 20_000
        yield "a token", lambda token=token: client.get(token)
    words = " ".join(f"kataan{chr(97 + at % 26) * (at // 26 + 1)}" for at in range(200))
    yield "many words", lambda: client.get("/search", query_string={"q": words})
    yield "a full page", lambda: client.get("/oai?verb=ListRecords&metadataPrefix=oai_dc")


def main():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    timed, failures = [], []
    with repository() as repo:
        app = create_app(repo)
        for about, send in requests(Campus(repo, lambda: app)):
            started = time.perf_counter()
            status = send().status_code
            timed.append((time.perf_counter() - started, about))
            if status >= 500 or timed[-1][0] > SECONDS:
                failures.append(f"{about}: {status} after {timed[-1][0]:.1f} s")
    seconds, about = max(timed)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{len(timed)} requests in {peak:.0f} MB. The slowest took {seconds:.2f} s: {about}")
    sys.exit("\n".join(failures) or None)


if __name__ == "__main__":
    main()
