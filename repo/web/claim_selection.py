"""Reads the works that were ticked in an authorship claims form."""

from flask import request


def named_works() -> dict[str, str]:
    """Map each ticked work's id to the `name_key` of the author that is claimed in it."""
    ticked = (value.partition(" ") for value in request.form.getlist("selected"))
    return {work: name for work, _, name in ticked}
