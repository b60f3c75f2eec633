"""Reads the people in a spreadsheet row, with details such as their NIM, NIDN and affiliation."""

import re
from collections.abc import Callable, Iterator
from itertools import islice

from repo.domain.messages import message
from repo.domain.names import join_name
from repo.domain.names.bylines import take_role
from repo.domain.works.metadata import Agent
from repo.formats.reading import columns, lists, name_columns, teams, values
from repo.formats.reading.builder import RowBuilder
from repo.formats.reading.cell_texts import dspace_items, without_entities, without_label
from repo.formats.reading.layout import Column, Layout
from repo.formats.reading.rows import Row, Source
from repo.formats.reading.tables import Cells

_ROWS_TO_SURVEY = 1_000

People = dict[int, list[Agent]]
"""The people in one row, by column index."""


class PeopleReader:
    def __init__(self, source: Source, layout: Layout, body: Callable[[], Iterator[Cells]]) -> None:
        self._source, self._layout, self._body = source, layout, body
        self._styles: dict[int, name_columns.Style] = {}
        self._repeating = layout.repeating

    def add(self, builder: RowBuilder, column: Column, cell: str) -> list[Agent]:
        metadata, field = builder.metadata, column.field.replace("family_name", "creators")
        listed = metadata.creators if field == "creators" else metadata.contributors
        before = len(listed)
        for name in self._names(builder.row, column, cell):
            builder.add(field, name)
        added = listed[before:]
        if column.at in self._repeating and len(listed) < teams.MAX_PEOPLE:
            del listed[before:]
            return [teams.add_person(listed, agent) for agent in added]
        return added

    def _names(self, row: Row, column: Column, cell: str) -> list[str]:
        layout = self._layout
        if layout.dspace:
            return dspace_items(cell)
        if column.literal or column.field == "family_name":
            return lists.split_items(cell)
        cell = without_entities(cell)
        if layout.dialect and layout.dialect.names:
            return layout.dialect.names(cell)
        names, unsure = self._style(column).names(cell)
        if unsure:
            row.warnings.append(
                message(
                    "“%(value)s” was read as %(count)s name(s). Put a semicolon between people, "
                    "or after a single name.",
                    value=cell,
                    count=len(names),
                )
            )
        return names

    def _style(self, column: Column) -> name_columns.Style:
        if not self._styles:
            named = self._layout.having(columns.PEOPLE)
            rows = [
                [row.at(each.at) for each in named] for row in islice(self._body(), _ROWS_TO_SURVEY)
            ]
            for at, each in enumerate(named):
                cells = [without_label(row[at], each.field) for row in rows if row[at]]
                self._styles[each.at] = name_columns.style_of(cells)
        return self._styles[column.at]

    def add_details(
        self, row: Row, by_position: list[tuple[Column, list[str]]], people: People
    ) -> None:
        for column, items in by_position:
            field = column.field
            details = ["" if values.is_blank(item) else item for item in items]
            if field in ("access", "embargo") or not any(details):
                continue
            agents = [agent for at in column.owners for agent in people.get(at, ())]
            if field == "nim":
                agents = [each for each in agents if take_role(each.name)[1] in ("", "author")]
            numbers = field in ("nim", "nidn", "supervisor_nidn") and not column.literal
            if numbers and len(details) == 1 < len(agents):
                details = re.split(r" ?(?:[,/&]| dan ) ?| (?=\w{7})", details[0])
            if field == "nim" and "E+" not in details[0]:  # Excel rounds many to one 1,7E+11.
                row.clue = row.clue or details[0]
            if field == "affiliation" and len(details) == 1:
                details *= len(agents)
            if field == "affiliation" and len(details) < len(agents) and not column.literal:
                row.warnings.append(
                    message("There are fewer affiliations than authors, so none was stored.")
                )
            elif field == "given_name" and not agents:
                row.metadata.creators += map(Agent, filter(None, details))
            elif any(details[len(agents) :]) or not agents:
                self._source.findings.note(
                    message(
                        "Some rows have more values for “%(field)s” than names to go with them. "
                        "Those values were not stored.",
                        field=field,
                    )
                )
            else:
                for agent, detail in zip(agents, details, strict=False):
                    _set_detail(row, agent, field, detail)


def _set_detail(row: Row, agent: Agent, field: str, detail: str) -> None:
    if field == "given_name":
        agent.name = join_name(agent.name, detail)
    elif detail:
        number = values.whole_nidn(detail, row.warnings) if "nidn" in field else detail
        setattr(agent, field.removeprefix("supervisor_"), number)
