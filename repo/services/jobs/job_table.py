"""Every job: its stored name, when it starts, and the module that holds its handler.

The runner imports a module when it first needs the job. Jobs that are due together run in this
order, so those that hand work to another stand before it.
"""

from enum import Enum
from typing import NamedTuple


class Starts(Enum):
    ON_REQUEST = "when a service asks with `jobs.enqueue` or `jobs.start`"
    ON_CHANGE = "after each change to the catalog: `@jobs.follower`"
    ON_WORK = "when its `due=` function finds work"
    DAILY = "every day"
    WEEKLY = "every 7 days"
    MONTHLY = "every 30 days"


class Listing(NamedTuple):
    starts: Starts
    module: str


ON_REQUEST, ON_CHANGE, ON_WORK, DAILY, WEEKLY, MONTHLY = Starts

JOBS = {
    # Messages
    "mail.send": Listing(ON_REQUEST, "repo.services.messaging.mail"),
    "notices.deliver": Listing(ON_REQUEST, "repo.services.messaging.notices"),
    "notices.digest": Listing(DAILY, "repo.services.messaging.digests"),
    # The catalog
    "catalog.refresh": Listing(ON_REQUEST, "repo.services.catalog.refreshing"),
    "catalog.restamp": Listing(ON_WORK, "repo.services.catalog.refreshing"),
    "catalog.embargoes": Listing(ON_WORK, "repo.services.catalog.refreshing"),
    "readiness": Listing(ON_CHANGE, "repo.services.discovery.readiness"),
    # Files
    "uploads.check": Listing(ON_REQUEST, "repo.services.files.resumable"),
    "uploads.sweep": Listing(DAILY, "repo.services.files.sweeping"),
    "files.sweep": Listing(WEEKLY, "repo.services.files.sweeping"),
    "files.submitted": Listing(ON_WORK, "repo.services.files.text_extraction"),
    "files.read": Listing(ON_WORK, "repo.services.files.text_extraction"),
    "files.catch_up": Listing(ON_WORK, "repo.services.files.text_extraction"),
    "files.ocr": Listing(ON_WORK, "repo.services.files.ocr"),
    "stamp_requests": Listing(ON_CHANGE, "repo.services.files.stamps"),
    "stamps": Listing(ON_WORK, "repo.services.files.stamps"),
    "stamps.shrink": Listing(ON_WORK, "repo.services.files.stamps"),
    "copy_requests.tidy": Listing(DAILY, "repo.services.copy_requests.settings"),
    # Review and graduation
    "desk.index": Listing(ON_WORK, "repo.services.review.desk"),
    "desk.tidy": Listing(DAILY, "repo.services.review.desk"),
    "duplicates.find": Listing(ON_WORK, "repo.services.duplicates.finding"),
    "students.works": Listing(ON_CHANGE, "repo.services.graduation.student_status"),
    # Citations and search
    "citation_keys": Listing(ON_CHANGE, "repo.services.citations.linking"),
    "citation_links": Listing(ON_WORK, "repo.services.citations.linking"),
    "search.index": Listing(ON_WORK, "repo.services.search.indexing"),
    # DOIs
    "dois.follow": Listing(ON_CHANGE, "repo.services.dois.assigning"),
    "dois.deposit": Listing(ON_WORK, "repo.services.dois.depositing"),
    # Harvesting other repositories
    "harvest.schedule": Listing(ON_WORK, "repo.services.harvest.runs"),
    "harvest.run": Listing(ON_REQUEST, "repo.services.harvest.runs"),
    "harvest.shelves": Listing(ON_CHANGE, "repo.services.harvest.directory_updates"),
    "harvest.pdfs": Listing(ON_WORK, "repo.services.harvest.pdfs"),
    "harvest.apply": Listing(ON_REQUEST, "repo.services.harvest.reprocessing"),
    "harvest.remap": Listing(ON_REQUEST, "repo.services.harvest.reprocessing"),
    "harvest.remove": Listing(ON_REQUEST, "repo.services.harvest.reprocessing"),
    # Works proposed from ORCID, OpenAlex and Crossref
    "proposals.plan": Listing(ON_WORK, "repo.services.proposals.searching"),
    "harvest.proposals": Listing(ON_WORK, "repo.services.proposals.searching"),
    "harvest.proposed_pdf": Listing(ON_REQUEST, "repo.services.proposals.open_pdfs"),
    # Statistics
    "statistics.count": Listing(ON_WORK, "repo.services.statistics.counting"),
    "statistics.figures": Listing(ON_WORK, "repo.services.statistics.report"),
    # Many works at once
    "import": Listing(ON_REQUEST, "repo.services.imports.job"),
    "export": Listing(ON_REQUEST, "repo.services.exports.requests"),
    "bulk": Listing(ON_REQUEST, "repo.services.bulk.running"),
    "undo": Listing(ON_REQUEST, "repo.services.bulk.undoing"),
    "transfers.tidy": Listing(DAILY, "repo.services.transfers"),
    "rereading.check": Listing(ON_REQUEST, "repo.services.rereading"),
    "rereading.apply": Listing(ON_REQUEST, "repo.services.rereading"),
    # People and accounts
    "invitations": Listing(ON_REQUEST, "repo.services.accounts.invitations"),
    "people.apply": Listing(ON_REQUEST, "repo.services.people"),
    "throttle.tidy": Listing(DAILY, "repo.services.accounts.throttle"),
    # Erasure
    "erasure": Listing(ON_WORK, "repo.services.erasure.job"),
    "log.addresses": Listing(DAILY, "repo.services.erasure.log_retention"),
    # The installation
    "backup": Listing(ON_REQUEST, "repo.services.backup.requests"),
    "integrity.check": Listing(MONTHLY, "repo.services.monitoring.integrity"),
    "tidy": Listing(DAILY, "repo.services.catalog.refreshing"),
}

READ_REMEMBERED_QUEUES = {
    "citation_keys",
    "citation_links",
    "dois.follow",
    "duplicates.find",
    "files.read",
    "files.submitted",
    "harvest.shelves",
    "readiness",
    "search.index",
    "stamp_requests",
    "stamps",
    "statistics.figures",
    "students.works",
}
"""These jobs only derive data, and start again after any write that they missed. Their steps may
therefore take their queues from memory (`storage/watching.py`), as every `due=` function does."""
