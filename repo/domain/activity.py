"""The activity (audit) log: who did what, and when."""

from datetime import datetime

from repo.domain.dates import sortable
from repo.domain.messages import N_, Message
from repo.domain.record import IndexRows, Record

CATEGORIES = {
    "sign_in": N_("Sign-ins"),
    "upload": N_("Uploads"),
    "edit": N_("Deposits and edits"),
    "decision": N_("Decisions"),
    "deletion": N_("Deletions"),
    "erasure": N_("Erasures"),
    "account": N_("Accounts"),
    "settings": N_("Settings"),
    "transfer": N_("Imports, harvests and backups"),
}


class Activity(Record, kw_only=True):
    at: datetime
    category: str
    what: Message
    user: str = ""
    user_name: str = ""
    address: str = ""
    publication: str = ""
    file: str = ""
    """The SHA-256 of an upload, so that its name can be removed when the file is erased."""

    def by_filter(self) -> IndexRows:
        """Index under every combination of user and category, where "" matches any."""
        at = sortable(self.at)
        return [
            (user, category, at) for user in ("", self.user) for category in ("", self.category)
        ]
