"""Follows the site's links without a browser, and checks the markup of each page."""

import re
from collections import Counter, deque
from itertools import pairwise
from typing import NamedTuple
from urllib.parse import urldefrag, urljoin, urlsplit

import html5lib
from lxml import html
from werkzeug.routing import RequestRedirect

_TAGS_AND_ENTITIES = re.compile(r"<[^>]*>|&\S*")
_ATTRIBUTE_VALUE = re.compile(r'="[^"]*"')
_parsed = set()


def pytest_addoption(parser):
    parser.addoption(
        "--every-page",
        action="store_true",
        help="Open each kind of page in Chromium for every role and language, and not only the "
        "pages that show something new.",
    )


class Visit(NamedTuple):
    endpoint: str
    path: str
    tree: html.HtmlElement


def crawl(app, client, samples, language="en"):
    """Fetches up to `samples` addresses of each route that a link leads to. None may fail."""
    headers = {"Accept-Language": language}
    waiting, seen, tried, visits = deque([("/", "")]), {"/"}, Counter(), []
    while waiting:
        path, referrer = waiting.popleft()
        endpoint = endpoint_of(app, path)
        tried[endpoint] += 1
        if tried[endpoint] > samples and endpoint != "static":
            continue
        with client.get(path, headers=headers, follow_redirects=True) as reply:
            assert reply.status_code == 200, (path, referrer)
            if reply.mimetype != "text/html" or reply.history:
                continue
            tree = check_markup(reply.text, path)
        visits.append(Visit(endpoint, path, tree))
        for link in tree.xpath("//@href | //@src"):
            if link in seen or "lang=" in link:
                continue
            target = urldefrag(urljoin(f"http://localhost{path}", link)).url
            local = target.removeprefix("http://localhost")
            if local != target and local not in seen:
                seen.add(local)
                waiting.append((local, path))
    return visits


def endpoint_of(app, address, method="GET"):
    try:
        return app.url_map.bind("localhost").match(urlsplit(address).path, method)[0]
    except RequestRedirect as moved:
        return endpoint_of(app, moved.new_url, method)


def check_markup(text, path):
    # The strict parser is slow, and pages that differ only in their words parse alike.
    skeleton = hash(_ATTRIBUTE_VALUE.sub("", "".join(_TAGS_AND_ENTITIES.findall(text))))
    if skeleton not in _parsed:
        parser = html5lib.HTMLParser()
        # This parser is older than <template>.
        parser.parse(re.sub(r"<(/?)template\b", r"<\1div", text))
        assert parser.errors == [], path
        _parsed.add(skeleton)
    tree = html.fromstring(text)
    ids = Counter(tree.xpath("//@id[not(ancestor::template)]"))
    assert [name for name, times in ids.items() if times > 1] == [], path
    anchors = [link[1:] for link in tree.xpath("//a/@href") if link.startswith("#")]
    assert set(anchors) <= set(ids), path
    assert len(tree.xpath("//h1")) == 1, path
    return tree


def structures(tree):
    """What an accessibility check depends on: how elements nest, and how headings follow."""

    def kind(element):
        return element.tag, element.get("class"), element.get("type"), element.get("role")

    body = tree.find("body")
    nested = {(kind(each.getparent()), kind(each)) for each in body.iter("*")}
    headings = [each.tag for each in body.iter("h1", "h2", "h3", "h4")]
    return nested | set(pairwise(headings))
