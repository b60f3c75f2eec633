"""Static pages that the admin edits: about, announcements and policies."""

from repo.domain.messages import N_
from repo.domain.record import Record

MAX_PAGE_LENGTH = 50_000
POLICIES = {
    "metadata": N_("Metadata policy"),
    "data": N_("Data policy"),
    "content": N_("Content policy"),
    "submission": N_("Submission policy"),
    "preservation": N_("Preservation policy"),
}
"""The five policies that OpenDOAR asks a repository to state."""
PAGE_TITLES = {"about": N_("About"), "announcements": N_("Announcements"), **POLICIES}


class SitePage(Record, kw_only=True):
    """A page, keyed as in `PAGE_TITLES`. One that was never saved shows its default text."""

    CACHED = True

    version: int = 0
    texts: dict[str, str] = {}
    """Markdown, by language."""

    def text_in(self, language: str) -> tuple[str, str]:
        """Return the text and its language, falling back to another language if there is none."""
        wishes = [language, *self.texts]
        return next(((self.texts[each], each) for each in wishes if self.texts.get(each)), ("", ""))
