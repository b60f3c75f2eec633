"""User-facing messages, stored as template and values so that the web layer can translate them."""

from collections.abc import Callable

from msgspec import Struct


def N_(text: str) -> str:
    """Mark a label for translation where it is shown."""
    return text


class Message(Struct, frozen=True, omit_defaults=True):
    template: str
    values: dict[str, str | int] = {}

    def render(self, translate: Callable[[str], str]) -> str:
        """Translate and format the message. A value named `label` is translated too."""
        label = self.values.get("label")
        own = {"label": translate(label)} if label and isinstance(label, str) else {}
        return translate(self.template) % (self.values | own)

    def __str__(self) -> str:
        return self.template % self.values


def message(template: str, /, **values: str | int) -> Message:
    """Build a translatable message. Placeholders are `%(name)s`; a percent sign is `%%`."""
    return Message(template, values)


class Problem(Struct, frozen=True):
    """What is wrong with one field, such as `date` or `creators.2.orcid`."""

    field: str
    message: Message
