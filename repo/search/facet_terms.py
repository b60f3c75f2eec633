"""Encodes facet values as index terms over a small alphabet, so that they can be paginated.

Tantivy lists terms only by prefix. A prefix with too many terms is therefore split by its next
character, which needs every possible next character to be known.
"""

import re
from collections.abc import Callable, Iterator
from string import ascii_lowercase, digits

from repo.search.criteria import OTHER_LETTERS

_ALPHABET = "\t" + OTHER_LETTERS + "-" + digits + ascii_lowercase + "~"
_UNUSUAL = re.compile("[^-0-9a-z]")
_ESCAPED = re.compile("~([0-9a-f]{6})")
AT_ONCE = 400


def key_term(key: str) -> str:
    """Encode a key or a key prefix as a term prefix. `OTHER_LETTERS` is left as it is."""
    if key in ("", OTHER_LETTERS):
        return key
    escaped = _UNUSUAL.sub(lambda found: f"~{ord(found[0]):06x}", key)
    return escaped if "a" <= key[0] <= "z" else OTHER_LETTERS + escaped


def term_of(value: str) -> str:
    """Encode a facet value, which is a key, for some facets followed by a tab and a label."""
    key, _, label = value.partition("\t")
    return f"{key_term(key)}\t{label}"


def value_of(term: str) -> str:
    key, _, label = term.lstrip(OTHER_LETTERS).partition("\t")
    return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), key) + "\t" + label


def small_prefixes(count: Callable[[str], int], prefix: str, start: str) -> Iterator[str]:
    """Split `prefix` into prefixes of at most `AT_ONCE` terms each, in order from term `start`.

    `count` may stop counting at `AT_ONCE` + 1.
    """
    found = count(prefix)
    if found > AT_ONCE and not prefix.endswith("\t"):
        for longer in (prefix + character for character in _ALPHABET):
            if longer >= start[: len(longer)]:
                yield from small_prefixes(count, longer, start)
    elif found:
        yield prefix
