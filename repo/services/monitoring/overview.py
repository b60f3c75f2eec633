"""The admin dashboard: setup checklist, review backlog, failed jobs and integrity faults."""

from typing import NamedTuple

from repo.domain import policy
from repo.domain.accounts import Actor, Role, User
from repo.domain.jobs import Job, JobState
from repo.domain.monitoring import CheckReport
from repo.domain.site import PLACEHOLDER_ID
from repo.domain.site.pages import POLICIES
from repo.services import catalog
from repo.services.context import Repository, read_site
from repo.services.messaging import mail
from repo.services.search import budget
from repo.services.site import pages
from repo.services.works import publications
from repo.storage.records import Query


class Overview(NamedTuple):
    done: dict[str, bool]
    """Whether each setup step is done, in order."""
    waiting: int
    failed_jobs: int
    faults: int
    index_strain: budget.Strain


def overview(repo: Repository, actor: Actor) -> Overview:
    policy.require(policy.is_admin(actor))
    store, site = repo.store, read_site(repo.store)
    done = {
        "identity": bool(site.institution and site.contact_email),
        "domain": site.repository_id not in ("", PLACEHOLDER_ID),
        "units": bool(repo.units().units),
        "supervisor": bool(store.first(Query(User, User.by_role, (Role.SUPERVISOR.value,)))),
        "mail": mail.is_configured(store),
        "policies": any(page.version for page in pages.read(store, list(POLICIES))),
        "works": catalog.has_changes(repo, ""),
    }
    report = store.get(CheckReport, "last")
    return Overview(
        done,
        waiting=sum(publications.queue_sizes(repo, actor, ["new", "revision"]).values()),
        failed_jobs=store.count(Query(Job, Job.by_state, (JobState.FAILED.value,)), limit=100),
        faults=report.fault_count if report else 0,
        index_strain=budget.strain(repo),
    )
