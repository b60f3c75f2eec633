"""The works that were ticked on a page of claims."""

from flask import request


def named_works() -> dict[str, str]:
    """For each work, the `name_key` of the author who is meant in it."""
    ticked = (value.partition(" ") for value in request.form.getlist("selected"))
    return {work: name for work, _, name in ticked}
