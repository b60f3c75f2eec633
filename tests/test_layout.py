"""A feature has one name in every layer, and that name is in the map in docs/architecture.md."""

import ast
import importlib
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

from repo.moved import MOVED

ROOT = Path(__file__).resolve().parents[1]
MAP = (
    (ROOT / "docs" / "architecture.md").read_text().partition("### Features")[2].partition("\n#")[0]
)
FEATURES = set(re.findall(r"(?m)^\| `(\w+)` \|", MAP))
# What belongs to no one feature.
SHARED = {
    "repo/domain": "activity change_markers dates errors identifiers languages markup messages "
    "names policy rate_limits record record_kinds text validation write_marks",
    "repo/services": "activity context demo erasure_traces name_lists registries signed_links "
    "stale_forms transfers translations",
    "repo/web/routes": "",
    "templates": "base error kept_form layout macros",
    "translations/id": "shared",
    "static/css": "base",
    "tests": "browser cli cloud documents domain formats released storage support web",
    "tests/web/audiences": "",
}


def names_in(folder):
    entries = (ROOT / folder).iterdir()
    if folder == "tests":
        entries = filter(Path.is_dir, entries)
    return {entry.stem for entry in entries if not entry.name.startswith(("_", "."))}


@pytest.mark.parametrize("folder", SHARED)
def test_each_part_of_a_layer_is_named_after_a_feature(folder):
    assert names_in(folder) - FEATURES == set(SHARED[folder].split())


def test_each_feature_in_the_map_has_routes():
    assert names_in("repo/web/routes") == FEATURES


def test_no_module_hides_a_name_in_its_package():
    """Importing `package.name` replaces whatever the package's `__init__.py` calls `name`."""
    for path in (ROOT / "repo").rglob("__init__.py"):
        package, names = ".".join(path.parent.relative_to(ROOT).parts), set()
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ImportFrom) and node.module != package:
                names |= {each.asname or each.name for each in node.names}
            elif isinstance(node, ast.FunctionDef):
                names.add(node.name)
        assert not names & {each.name for each in pkgutil.iter_modules([path.parent])}, package


def test_site_wide_hooks_come_from_the_hooks_package(app):
    hooks = [
        hook
        for kind in (app.before_request_funcs, app.after_request_funcs, app.teardown_request_funcs)
        for hook in kind.get(None, [])
    ]
    ours = {hook.__module__ for hook in hooks if hook.__module__.startswith("repo.")}
    assert len(ours) > 5
    assert [module for module in ours if not module.startswith("repo.web.hooks.")] == []


def test_an_old_path_gives_the_same_module_as_the_new_one():
    for old, new in MOVED.items():
        module = importlib.import_module(f"repo.{old}")
        assert module is importlib.import_module(f"repo.{new}")
        assert module.__spec__.name == f"repo.{new}"


def test_old_paths_work_in_each_form_of_import():
    program = """
import repo.services.harvesting.upkeep
from repo.domain import workflow
from repo.domain.metadata import Metadata
from repo.services.identity import accounts
from repo.services.background.jobs import enqueue
print(repo.services.harvesting.upkeep.__name__, accounts.__name__, Metadata.__module__)
"""
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
    assert printed.split() == [
        "repo.services.harvest.reprocessing",
        "repo.services.accounts",
        "repo.domain.works.metadata",
    ]


@pytest.mark.parametrize("name", ["repo.domain.nothing", "repo.services.identity.nothing"])
def test_a_path_that_never_existed_is_still_not_found(name):
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module(name)
