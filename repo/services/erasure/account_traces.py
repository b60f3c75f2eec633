"""Removes the data that other records hold about an erased account."""

from msgspec.structs import replace

from repo.domain.accounts import ApiToken, Attempts, Login, SignInOptions, User
from repo.domain.accounts.campus_sign_in import SignInProvider
from repo.domain.accounts.students import Periods
from repo.domain.change_markers import ChangeMarker
from repo.domain.erasure import BLANK, Erased, LogRetention, Subject
from repo.domain.harvest.sources import Source
from repo.domain.messaging.mail import MailSettings
from repo.domain.monitoring import UnfinishedRestore
from repo.domain.people import Person, PersonNumber
from repo.domain.record import Counter
from repo.domain.site import Secret, Site
from repo.domain.site.pages import SitePage
from repo.domain.site.units import UnitTree
from repo.domain.works.history import HistoryEntry
from repo.domain.works.publication import Review
from repo.services import erasure_traces
from repo.services.context import Repository
from repo.storage.records import Query

# Erasing itself deletes the one, and the other is stored under a hash.
erasure_traces.none_in(User, Attempts)
# An author's record belongs to the works, which stay whole.
erasure_traces.none_in(Person, PersonNumber)
# The site's own settings.
erasure_traces.none_in(
    Site, SitePage, Secret, UnitTree, Source, Periods, Counter, UnfinishedRestore
)
erasure_traces.none_in(SignInOptions, SignInProvider, MailSettings, LogRetention)
# A change marker holds only the ids of cached records, which are not personal data.
erasure_traces.none_in(ChangeMarker)


@erasure_traces.found_in(Login, Subject.ACCOUNT)
def _login(login: Login, erased: Erased) -> Login | None:
    return None if login.user in erased.accounts else login


@erasure_traces.found_in(ApiToken, Subject.ACCOUNT)
def _token(token: ApiToken, erased: Erased) -> ApiToken | None:
    return None if token.user in erased.accounts else token


@erasure_traces.found_in(HistoryEntry, Subject.ACCOUNT)
def _change(entry: HistoryEntry, erased: Erased) -> HistoryEntry:
    return replace(entry, user_name=BLANK) if entry.user in erased.accounts else entry


@erasure_traces.step(Subject.ACCOUNT, scans=True)
def _decisions(repo: Repository, erased: Erased, after: str) -> str:
    leaving = {each.target for each in erased.of(Subject.ACCOUNT) if each.unsigns}

    def unsigned(review: Review) -> Review:
        return replace(review, reviewer_name=BLANK) if review.reviewer in leaving else review

    return erasure_traces.rewrite(repo, Query(Review), after, unsigned) if leaving else ""
