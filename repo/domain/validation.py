"""Form validation that collects all field errors and reports them together."""

from collections.abc import Callable, Container

from repo.domain.errors import Conflict, Invalid
from repo.domain.messages import Message, Problem, message
from repo.domain.text import clean_line


class Checker:
    """Each method returns the cleaned value and records any error. `finish` raises them all."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def refuse(self, field: str, reason: Message) -> None:
        self.problems.append(Problem(field, reason))

    def line(self, field: str, written: str, *, most: int = 200, required: bool = False) -> str:
        text = clean_line(written)
        if required and not text:
            self.refuse(field, message("Fill this in."))
        elif len(text) > most:
            self.refuse(field, message("Use at most %(most)s characters.", most=most))
        return text

    def lines(self, field: str, written: str, *, most: int) -> str:
        """Validate multi-line text, keeping line breaks and the indentation that Markdown needs."""
        if len(written) > most:
            self.refuse(field, message("Use at most %(most)s characters.", most=most))
        lines = written[:most].expandtabs(4).splitlines()
        indents = [" " * (len(line) - len(line.lstrip(" "))) for line in lines]
        return "\n".join(map(str.__add__, indents, map(clean_line, lines))).strip()

    def parsed(
        self, field: str, written: str, parse: Callable[[str], str], *, required: bool = False
    ) -> str:
        text = self.line(field, written, most=2_000, required=required)
        try:
            return parse(text) if text else ""
        except Invalid as error:
            self.refuse(field, error.reason)
            return ""

    def number(self, field: str, written: str, least: int, most: int) -> int:
        text = clean_line(written)
        if text.isdecimal() and len(text) < 12 and least <= int(text) <= most:
            return int(text)
        reason = message("Write a whole number from %(least)s to %(most)s.", least=least, most=most)
        self.refuse(field, reason)
        return least

    def choice(self, field: str, written: str, choices: Container[str]) -> str:
        if written not in choices:
            self.refuse(field, message("Choose one of the options in the list."))
        return written

    def finish(self) -> None:
        if self.problems:
            raise Invalid.fields(self.problems)


class Stale(Conflict):
    """The form showed an older version. Resubmitting with `version` overwrites the newer one."""

    def __init__(self, version: int) -> None:
        super().__init__(
            message(
                "Someone else changed this while you had it open, so nothing was saved. Reload "
                "the page to see their change, or save again to replace it."
            )
        )
        self.version = version
