"""The exceptions that services raise. Pages, API and command line each render them differently."""

from collections.abc import Sequence

from repo.domain.messages import Message, Problem, message


class Refusal(Exception):
    def __init__(self, reason: Message) -> None:
        super().__init__(str(reason))
        self.reason = reason


class Invalid(Refusal):
    """The input is invalid. `problems` lists the errors by field, if it has fields."""

    def __init__(self, reason: Message, problems: Sequence[Problem] = ()) -> None:
        super().__init__(reason)
        self.problems = list(problems)

    @classmethod
    def fields(cls, problems: Sequence[Problem]) -> "Invalid":
        return cls(message("Some fields need correcting."), problems)

    def __str__(self) -> str:
        details = (f"{problem.field}: {problem.message}" for problem in self.problems)
        return " ".join([str(self.reason), *details])


class TooLarge(Invalid):
    """The input is past a stated limit."""


class NotFound(Refusal):
    """It does not exist, or the user may not know that it does."""

    def __init__(self, reason: Message | None = None) -> None:
        super().__init__(reason or message("There is nothing at this address."))


class Forbidden(Refusal):
    def __init__(self, reason: Message | None = None) -> None:
        super().__init__(reason or message("Your account does not have permission to do this."))


class Conflict(Refusal):
    """The record's present state does not allow this, or it changed since it was read."""


class Throttled(Refusal):
    def __init__(self, reason: Message, retry_after: int) -> None:
        super().__init__(reason)
        self.retry_after = retry_after


class Unavailable(Refusal):
    """Storage or another service failed. The same request may succeed later."""

    def __init__(self, reason: Message | None = None) -> None:
        super().__init__(
            reason or message("The repository cannot reach its storage. Try again in a moment.")
        )
