"""The routes. Each module here has a `blueprint`, and may have a `MENU`."""

import importlib
import pkgutil

from flask import Flask

from repo.web.menus import MenuItem, collect


def install(app: Flask) -> None:
    menu: list[MenuItem] = []
    for found in pkgutil.iter_modules(__path__, f"{__name__}."):
        module = importlib.import_module(found.name)
        app.register_blueprint(module.blueprint)
        menu += getattr(module, "MENU", [])
    app.extensions["menu"] = collect(menu)
