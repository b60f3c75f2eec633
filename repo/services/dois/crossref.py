"""The Crossref client: synchronous deposit, and polling for the result of a queued batch."""

from typing import NamedTuple

from lxml import etree

from repo.domain.dois import DoiSettings
from repo.domain.messages import Message, message
from repo.domain.site import MEGABYTE
from repo.domain.text import clean_line, shorten
from repo.oai.client.guarded_http import AddressRefused, RemoteError, Response
from repo.services import registries
from repo.services.context import Repository
from repo.services.dois.batches import Batch, Outcome, Result

SECONDS = 90


class Answer(NamedTuple):
    results: dict[str, Result]
    """The result for each registration in the batch, by its id."""
    locked_out: bool = False
    pause: float | None = None
    """Set if Crossref is failing: its Retry-After in seconds, or else zero."""


def send(repo: Repository, account: DoiSettings, batch: Batch) -> Answer:
    addresses = repo.shared(registries.Addresses)
    address = addresses.trial_deposits if account.is_trial else addresses.deposits
    files = {"mdFile": (_file_name(batch.id), batch.xml, "application/xml")}
    return _ask(repo, account, batch.dois, address, {"operation": "doMDUpload"}, files)


def poll(repo: Repository, account: DoiSettings, batch: str, dois: dict[str, str]) -> Answer:
    """Poll for a queued batch's result. If the poll fails, the batch still counts as queued."""
    addresses = repo.shared(registries.Addresses)
    address = addresses.trial_results if account.is_trial else addresses.results
    answer = _ask(repo, account, dois, address, {"type": "result", "file_name": _file_name(batch)})
    if answer.pause is None and not answer.locked_out:
        return answer
    still = {key: Result(Outcome.QUEUED, each.remark) for key, each in answer.results.items()}
    return answer._replace(results=still)


def _file_name(batch: str) -> str:
    return f"{batch}.xml"


def _ask(
    repo: Repository,
    account: DoiSettings,
    dois: dict[str, str],
    address: str,
    fields: dict[str, str],
    files: dict[str, tuple[str, bytes, str]] | None = None,
) -> Answer:
    def for_all(outcome: Outcome, reason: Message) -> dict[str, Result]:
        remark = registries.without_secret(reason, account.password)
        return dict.fromkeys(dois, Result(outcome, remark))

    signed = fields | {"usr": account.username, "pwd": account.password}
    try:
        with registries.connect(repo) as http:
            response = http.post(
                address, signed, files=files, max_bytes=2 * MEGABYTE, seconds=SECONDS
            )
    except RemoteError as error:
        outcome = Outcome.NOT_TAKEN if isinstance(error, AddressRefused) else Outcome.UNKNOWN
        return Answer(for_all(outcome, error.reason), pause=0)
    if response.status == 401:
        refusal = message("Crossref refused the user name or the password.")
        return Answer(for_all(Outcome.NOT_TAKEN, refusal), locked_out=True)
    root, no_result = _parsed(response), message("Crossref gave no result for this record.")
    status = root.get("status", "completed")
    if status in ("queued", "in_process"):
        return Answer(for_all(Outcome.QUEUED, message("It is in Crossref's queue.")))
    if status == "unknown_submission":
        return Answer(for_all(Outcome.UNKNOWN, no_result))
    if status == "completed" and (found := _diagnostics(root, account.password)):
        missing = Result(Outcome.UNKNOWN, no_result)
        # A failure that names no DOI applies to the whole batch.
        rest = found[""] if "" in found and found[""].outcome is Outcome.REFUSED else missing
        return Answer({key: found.get(doi.lower(), rest) for key, doi in dois.items()})
    outcome = Outcome.NOT_TAKEN if response.status == 429 else Outcome.UNKNOWN
    reason = message(
        "Crossref answered with HTTP status %(status)s and no result.", status=response.status
    )
    return Answer(for_all(outcome, reason), pause=response.retry_after or 0)


def _parsed(response: Response) -> etree._Element:
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    try:
        return etree.fromstring(response.body, parser)
    except etree.LxmlError:
        return etree.Element("unreadable")


def _diagnostics(root: etree._Element, password: str) -> dict[str, Result]:
    """Parse the result for each DOI. Neither HTTP 200 nor `completed` implies acceptance."""
    outcomes = {
        "Success": Outcome.ACCEPTED,
        "Warning": Outcome.ACCEPTED,
        "Failure": Outcome.REFUSED,
    }
    results = {}
    for record in root.iter("{*}record_diagnostic"):
        status, words = record.get("status", ""), record.findtext("{*}msg") or ""
        words = shorten(clean_line(words.replace(password, "…")), 500) or status
        remark = None if status == "Success" else message("Crossref says: %(words)s", words=words)
        doi = (record.findtext("{*}doi") or "").strip().lower()
        results[doi] = Result(outcomes.get(status, Outcome.UNKNOWN), remark)
    return results
