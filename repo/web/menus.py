"""Navigation. A route module lists its own entries in `MENU`.

Pages that serve one task form a group: the menu has one entry for it, and its pages are tabs.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from flask import current_app, request

from repo.domain.accounts import Actor
from repo.domain.messages import N_
from repo.web import access, current

Place = Literal[
    "main", "footer", "workspace", "user", "admin", "about", "mine", "explorer", "account"
]


@dataclass(frozen=True)
class MenuItem:
    place: Place
    label: str
    endpoint: str
    order: int
    description: str = ""
    """Shown on the item's card on the admin home page."""

    @property
    def blueprint(self) -> str:
        return self.endpoint.partition(".")[0]

    shown_to: Callable[[Actor], bool] = lambda actor: True
    """Hides the item from some users who may open the page but have no use for it."""


# The places that are groups, each with the entry that opens its first page.
_GROUPS: dict[Place, MenuItem] = {
    "about": MenuItem("main", N_("About"), "pages.about", 80),
    "mine": MenuItem("workspace", N_("My publications"), "workspace.mine", 20),
    "explorer": MenuItem("workspace", N_("Manage works"), "explorer.folder", 45),
    "account": MenuItem("user", N_("My account"), "account.profile", 10),
}
# The admin's pages by subject, each named by its blueprint. One that is not named goes last.
_ADMIN_SECTIONS = {
    N_("The site"): "settings pages units mail search_vocabulary",
    N_("People and access"): "users people_admin sign_in",
    N_("Deposits"): "deposit_rules letter_settings copy_requests ocr",
    N_("Exchanging records"): "harvest readiness dois",
    N_("Log and erasures"): "activity erasure",
    N_("Upkeep"): "",
}
# Blueprints whose admin pages are reached from another blueprint's page.
_ADMIN_PARENTS = {
    "invitations": "users",
    "lecturer_settings": "people_admin",
    "campus_sign_in": "sign_in",
    "proposals": "dois",
}


def collect(items: list[MenuItem]) -> list[MenuItem]:
    """The route modules' entries and those of the groups, in order."""
    return sorted([*items, *_GROUPS.values()], key=lambda item: item.order)


def menu(place: Place) -> list[MenuItem]:
    """The entries whose routes admit the current user."""
    here = (item for item in _declared(place) if item.shown_to(current.actor()))
    return [item for item in here if _admits(item.endpoint)]


def current_group() -> tuple[MenuItem, list[MenuItem]] | None:
    """Return the menu entry and the tabs of the current page's group, if it is in one."""
    for place, entry in _GROUPS.items():
        if any(item.endpoint == request.endpoint for item in _declared(place)):
            return entry, menu(place)
    return None


def admin_sections() -> dict[str, list[MenuItem]]:
    """Return the admin menu's items, grouped by section heading."""
    heading_of = {name: key for key, names in _ADMIN_SECTIONS.items() for name in names.split()}
    sections: dict[str, list[MenuItem]] = {heading: [] for heading in _ADMIN_SECTIONS}
    last = list(sections)[-1]
    for item in menu("admin"):
        sections[heading_of.get(item.blueprint, last)].append(item)
    return {heading: items for heading, items in sections.items() if items}


def admin_blueprint() -> str:
    """The blueprint of the admin's menu entry that this page belongs to."""
    name = request.blueprint or ""
    return _ADMIN_PARENTS.get(name, name)


def is_admin_page() -> bool:
    """Whether this page is in the admin's menu, or below one that is."""
    listed = any(item.blueprint == admin_blueprint() for item in _declared("admin"))
    return listed and request.path.startswith("/admin/")


def _declared(place: str) -> Iterator[MenuItem]:
    return (item for item in current_app.extensions["menu"] if item.place == place)


def _admits(endpoint: str) -> bool:
    audience = access.audience_of(current_app.view_functions[endpoint])
    return audience is not None and audience.admits(current.actor())
