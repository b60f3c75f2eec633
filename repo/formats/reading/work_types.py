"""A row's type, from whatever its source calls it."""

from collections.abc import Sequence

from repo.domain.messages import message
from repo.domain.theses import evident_level
from repo.formats.reading import values
from repo.formats.reading.rows import Row


def settle_type(row: Row, written: Sequence[str], degree_hints: Sequence[str] = ()) -> None:
    """The first known type. Where they say only "thesis", the rest of the row may name a degree."""
    metadata = row.metadata
    known = [kind for kind in map(values.type_of, written) if kind]
    metadata.type = next((kind for kind in known if kind != "other"), "")
    if metadata.type or not written:
        return
    thesis = next(filter(values.names_a_thesis, written), "")
    if thesis and (level := evident_level(metadata, *written, *degree_hints, *row.unit_names)):
        metadata.type = level
        row.warnings.append(
            message("The type was taken to be %(type)s, from the row's other values.", type=level)
        )
    elif thesis or not known:
        row.odd_type = thesis or written[0]
    else:
        metadata.type = "other"
