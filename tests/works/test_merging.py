"""The three-way merge."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from repo.domain.files import Access, Attachment
from repo.domain.works.changes import differing_parts, merge, without_parts
from repo.domain.works.history import Difference
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.publication import Content

letters = st.sampled_from("abcd")
files = st.builds(
    Attachment,
    name=letters,
    sha256=letters,
    size=st.just(1),
    media_type=st.just("text/plain"),
    label=st.sampled_from(["", "Cover"]),
    access=st.sampled_from(Access),
)
contents = st.builds(
    Content,
    st.builds(
        Metadata,
        title=letters,
        keywords=st.lists(letters, unique=True),
        creators=st.lists(letters.map(Agent), max_size=3, unique_by=lambda each: each.name),
    ),
    st.lists(files, max_size=3, unique_by=lambda each: each.name),
)


@given(contents, contents)
def test_no_change_or_the_same_change_leaves_the_work_as_it_is(base, current):
    assert merge(base, base, current) == (current, [])
    assert merge(base, current, current) == (current, [])


@given(contents, contents, contents)
def test_each_sides_change_is_kept_or_is_a_conflict(base, wanted, current):
    content, conflicts = merge(base, wanted, current)
    assert len({file.name for file in content.files}) == len(content.files)
    for side in (wanted, current):
        assert side.metadata.title in (base.metadata.title, content.metadata.title) or (
            "title" in conflicts
        )
        for field in {"keywords", "creators"} - set(conflicts):
            was, now, merged = (getattr(each.metadata, field) for each in (base, side, content))
            assert all(item in merged for item in now if item not in was)
            assert not any(item in merged for item in was if item not in now)


@given(contents, contents)
def test_taking_back_every_part_gives_the_original(before, after):
    back = without_parts(after, before, differing_parts(before, after))
    assert back.metadata == before.metadata
    assert sorted(back.files, key=repr) == sorted(before.files, key=repr)
    assert Difference.between(before, after).undone(after) == before


@pytest.mark.parametrize(
    ("wanted", "current", "merged"),
    [("Xbc", "abcd", "Xbcd"), ("ac", "abY", "aY"), ("Xbc", "Ybc", None), ("bca", "Xbc", None)],
)
def test_authors_merge_where_the_edits_touch_other_people(wanted, current, merged):
    def by(names):
        return Content(Metadata(creators=[Agent(name) for name in names]))

    expected = (by(merged), []) if merged else (by(wanted), ["creators"])
    assert merge(by("abc"), by(wanted), by(current)) == expected
