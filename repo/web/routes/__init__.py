"""The routes, by feature. Each module has a `blueprint`, and may have a `MENU`."""

import importlib
import pkgutil

from flask import Flask

from repo.web.menus import MenuItem, collect


def install(app: Flask) -> None:
    menu: list[MenuItem] = []
    for found in pkgutil.walk_packages(__path__, f"{__name__}."):
        module = importlib.import_module(found.name)
        if not found.ispkg or hasattr(module, "blueprint"):
            app.register_blueprint(module.blueprint)
        menu += getattr(module, "MENU", [])
    app.extensions["menu"] = collect(menu)
