"""A robots.txt (RFC 9309) parser, needed because `urllib.robotparser` has no wildcards."""

import re
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from urllib.parse import unquote, urlsplit

OUR_NAME = "lumbung"
_MAX_RULES = 5_000
_MAX_LINE = 1_000


@dataclass
class Robots:
    rules: list[tuple[str, bool]] = field(default_factory=list)
    """Pairs of a path pattern and True for Allow or False for Disallow."""
    delay: float = 0
    """The Crawl-delay: seconds to wait between requests."""

    def allows(self, url: str) -> bool:
        """Return whether the URL may be fetched. The longest match decides; Allow wins a tie."""
        parts = urlsplit(url)
        path = unquote((parts.path or "/") + (parts.query and f"?{parts.query}"))
        fitting = [(len(pattern), allows) for pattern, allows in self.rules if _fits(pattern, path)]
        return max(fitting, default=(0, True))[1]


def read_robots(body: bytes) -> Robots:
    """Parse the rules for our user agent or, if there are none, the rules for `*`."""
    groups: dict[str, Robots] = {}
    named: set[str] = set()
    in_heading = False
    for line in body.decode("utf-8-sig", "replace").splitlines():
        name, _, value = (
            part.strip() for part in line[:_MAX_LINE].partition("#")[0].partition(":")
        )
        if name.lower() == "user-agent":
            agent = value.lower().partition("/")[0]
            named = (named if in_heading else set()) | ({agent} & {OUR_NAME, "*"})
            in_heading = True
            groups |= {each: Robots() for each in named - groups.keys()}
        elif name.lower() in ("allow", "disallow", "crawl-delay"):
            in_heading = False
            for each in named:
                _add(groups[each], name.lower(), value)
    return groups.get(OUR_NAME) or groups.get("*") or Robots()


def _add(group: Robots, name: str, value: str) -> None:
    if name == "crawl-delay":
        group.delay = float(value) if re.fullmatch(r"[0-9]{1,6}(?:\.[0-9]+)?", value) else 0
    elif value and len(group.rules) < _MAX_RULES:
        group.rules.append((unquote(value), name == "allow"))


def _fits(pattern: str, path: str) -> bool:
    """Match a path with fnmatch, which takes linear time however many wildcards there are."""
    whole = pattern[:-1] if pattern.endswith("$") else f"{pattern}*"
    return fnmatchcase(path, re.sub(r"[?\[]", r"[\g<0>]", whole))
