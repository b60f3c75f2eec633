"""HTTP connections to harvested servers, and the retry backoff."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from repo import __version__
from repo.services.context import Repository

if TYPE_CHECKING:
    from requests.cookies import RequestsCookieJar

    from repo.oai.client.guarded_http import GuardedHttp, PassingError, Resolver

MAX_TRIES = 5
MAX_TRIES_WHEN_ASKED = 12
MAX_WAIT_SECONDS = 3_600


@dataclass
class Network:
    """Creates HTTP clients. Each repository has one, so that tests can replace DNS resolution."""

    repo: Repository
    resolve: "Resolver | None" = None
    cookies: dict[str, "RequestsCookieJar"] = field(default_factory=dict)
    """Each source's cookies, kept between steps: some servers keep their cursor in a session."""

    def open(self, purpose: str = "OAI-PMH harvester") -> "GuardedHttp":
        from repo.oai.client.guarded_http import GuardedHttp, system_resolver

        config, email = self.repo.config, self.repo.site().contact_email
        contact = [config.base_url and f"+{config.base_url}", email and f"mailto:{email}"]
        about = "; ".join(filter(None, [purpose, *contact]))
        return GuardedHttp(
            f"Lumbung/{__version__} ({about})",
            config.allow_private_hosts,
            self.resolve or system_resolver,
        )


def connect(repo: Repository, source_id: str = "") -> "GuardedHttp":
    network = repo.shared(Network)
    http = network.open()
    if source_id:
        http.cookies.update(network.cookies.get(source_id, {}))
        network.cookies[source_id] = http.cookies
    return http


def pause_after(error: "PassingError", tries: int) -> float | None:
    """Seconds until the next try, after `tries` failures in a row; None to give up."""
    if error.retry_after is None:
        return 2.0 ** (tries - 1) if tries < MAX_TRIES else None
    if tries >= MAX_TRIES_WHEN_ASKED or error.retry_after > MAX_WAIT_SECONDS:
        return None
    return max(1.0, error.retry_after)
