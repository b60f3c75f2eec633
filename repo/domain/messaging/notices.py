"""Notifications to users about their publications, and daily digest subscriptions."""

from datetime import datetime

from repo.domain.dates import sortable
from repo.domain.messages import Message
from repo.domain.record import IndexRows, Record


class Notice(Record, kw_only=True):
    user: str
    publication: str
    text: Message
    note: str = ""
    at: datetime
    read: bool = False
    path: str = ""
    """The path that the notice links to, if that is not the publication's working record."""

    @property
    def target(self) -> str:
        return self.path or f"/publications/{self.publication}"

    def by_user(self) -> IndexRows:
        return [(self.user, sortable(self.at))]

    def by_unread(self) -> IndexRows:
        return [] if self.read else [(self.user,)]


class Digest(Record, kw_only=True):
    """A subscription to one mail a day instead of one per notice, keyed by the user's id."""

    covered: datetime
    """The notices up to this moment have been sent."""
