"""Resolves file name collisions in the deposit form: replace the file, or keep both."""

from collections.abc import Sequence

from repo.domain.files import Attachment, with_bytes_of, with_unique_names
from repo.domain.messages import Problem, message

REPLACE = "replace"
KEEP_BOTH = "keep"


def settled(
    files: list[Attachment], answers: Sequence[str]
) -> tuple[list[Attachment], list[Problem]]:
    """Apply the user's answers. Return the files, and a problem for each unanswered collision.

    Of two files with one name, the one with an answer counts as the new one, or else the later one.
    """
    answered = [answer in (REPLACE, KEEP_BOTH) for answer in answers]
    kept: dict[int, Attachment] = {}
    problems = []
    for at in sorted(range(len(files)), key=answered.__getitem__):
        file = files[at]
        holder = next((place for place, each in kept.items() if each.name == file.name), None)
        if holder is None or kept[holder].sha256 == file.sha256:
            kept[at] = file
        elif answers[at] == REPLACE:
            kept[holder] = with_bytes_of(kept[holder], file)
        elif answers[at] == KEEP_BOTH:
            kept[at] = with_unique_names([*kept.values(), file])[-1]
        else:
            kept[at] = file
            question = message(
                "There is already a file “%(name)s”. Say whether the new one replaces it.",
                name=file.name,
            )
            problems.append(Problem(f"files.{at}.same_name", question))
    return [kept[at] for at in sorted(kept)], problems
