import json

import pytest

from repo.formats.crossref_json import read_work

CC_BY = "https://creativecommons.org/licenses/by/4.0/"


@pytest.mark.parametrize(
    ("terms", "proposed"),
    [
        ({}, CC_BY),
        ({"content-version": "vor", "start": {"date-time": "2020-01-01T00:00:00Z"}}, CC_BY),
        ({"content-version": "vor", "start": {"date-time": "2999-01-01T00:00:00Z"}}, ""),
        ({"content-version": "tdm"}, ""),
        ({"content-version": "am"}, ""),
    ],
)
def test_only_a_licence_in_force_for_the_published_text_is_proposed(terms, proposed):
    work = {"DOI": "10.1234/x", "title": ["Padi"], "license": [{"URL": CC_BY} | terms]}
    assert read_work(json.dumps({"message": work}).encode()).license == proposed
