"""Rate limits per IP address, enforced with token buckets.

The buckets are in memory, because counting in the store would cost more than the requests do.
"""

import ipaddress
import math
import threading
from collections import OrderedDict
from dataclasses import dataclass

_MOST_REMEMBERED = 20_000


@dataclass(frozen=True)
class Limit:
    name: str
    burst: int
    """How many requests may arrive at once."""
    per_minute: int


# Each limit allows for a whole campus behind one IP address.
SEARCHES = Limit("searches", 1_500, 300)
COMBINED_FILTERS = Limit("combined filters", 300, 60)
RELATED_WORKS = Limit("related works", 3_000, 600)
DOWNLOADS = Limit("downloads", 1_500, 300)


def network_of(address: str) -> str:
    """Return the rate-limit key of an address. IPv6 counts by /64, which one subscriber holds."""
    try:
        parsed = ipaddress.ip_address(address)
    except ValueError:
        return address
    if isinstance(parsed, ipaddress.IPv4Address):
        return str(parsed)
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))


class Buckets:
    def __init__(self, most: int = _MOST_REMEMBERED) -> None:
        self._most = most
        self._lock = threading.Lock()
        self._full_at: OrderedDict[tuple[str, str], float] = OrderedDict()

    def take(self, limit: Limit, address: str, now: float, share: float = 1) -> int:
        """Count a request and return 0, or refuse it and return the seconds to wait."""
        key, interval = (limit.name, network_of(address)), 60 / limit.per_minute
        with self._lock:
            full_at = max(self._full_at.pop(key, now), now)
            # Rounded, so that floating-point error does not reject the last request of a burst.
            wait = max(0, math.ceil(round(full_at - now - (limit.burst - share) * interval, 3)))
            self._full_at[key] = full_at if wait else full_at + share * interval
            if len(self._full_at) > self._most:
                self._full_at.popitem(last=False)
        return wait
