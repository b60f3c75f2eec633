"""Settings for signing in with ORCID: the campus's OAuth client."""

from repo.domain.record import Record

ORCID = "https://orcid.org"
ORCID_SANDBOX = "https://sandbox.orcid.org"


class OrcidSettings(Record, kw_only=True):
    id: str = "orcid"
    version: int = 0
    url: str = ORCID
    """The base URL of the ORCID server at which people sign in."""
    client_id: str = ""
    client_secret: str = ""

    @property
    def configured(self) -> bool:
        return bool(self.client_id and self.client_secret)
