"""Takes each condition out of the policy and the workflow in turn. A test must then fail.

python -m bench.mutants
"""

import ast
import copy
import importlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import pytest

MODULES = ["repo.domain.policy", "repo.domain.review.workflow", "repo.domain.works.revisions"]
TESTS = ["tests/domain/test_policy_rules.py", "tests/review/test_workflow_rules.py"]
OPTIONS = ["-x", "--noconftest", "--assert=plain", "-p", "no:cacheprovider", "-o", "addopts="]


def replacements(node: ast.AST) -> Iterator[tuple[ast.AST, ast.AST]]:
    """Each condition directly under this node, with what takes it out."""
    if isinstance(node, ast.BoolOp):
        for at in range(len(node.values)):
            others = node.values[:at] + node.values[at + 1 :]
            yield node, others[0] if len(others) == 1 else ast.BoolOp(node.op, others)
    if isinstance(node, ast.If | ast.IfExp):
        yield from ((node.test, ast.Constant(value)) for value in (True, False))
    if isinstance(node, ast.comprehension):
        yield from ((test, ast.Constant(True)) for test in node.ifs)
    if isinstance(node, ast.Return) and isinstance(node.value, ast.Compare | ast.UnaryOp):
        yield node.value, ast.Constant(True)
    if isinstance(node, ast.Expr) and any(word in ast.unparse(node)[:30] for word in _GUARDS):
        yield node, ast.Pass()


_GUARDS = ("require(", "require_", "_check(")


class _Swap(ast.NodeTransformer):
    def __init__(self, old: ast.AST, new: ast.AST) -> None:
        self._old, self._new = old, new

    def visit(self, node: ast.AST) -> ast.AST:
        return self._new if node is self._old else self.generic_visit(node)


def mutants(source: str) -> Iterator[tuple[str, ast.Module]]:
    original = ast.parse(source)
    count = sum(1 for node in ast.walk(original) for _ in replacements(node))
    for number in range(count):
        tree = copy.deepcopy(original)
        old, new = [each for node in ast.walk(tree) for each in replacements(node)][number]
        said = f"line {old.lineno}: {ast.unparse(old)}  ->  {ast.unparse(new)}"
        yield said, ast.fix_missing_locations(_Swap(old, new).visit(tree))


def tests_pass(name: str, tree: ast.Module) -> bool:
    """In a child process, so that the source on disk is never changed."""
    if (child := os.fork()) == 0:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        exec(compile(tree, name, "exec"), vars(sys.modules[name]))
        os._exit(pytest.main([*OPTIONS, "--tb=no", *TESTS]))
    return os.waitpid(child, 0)[1] == 0


def main() -> int:
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    survivors = 0
    for name in MODULES:
        source = Path(importlib.import_module(name).__file__).read_text()
        if not tests_pass(name, ast.parse(source)):
            sys.exit("The tests fail with nothing taken out.")
        made = list(mutants(source))
        unnoticed = [said for said, tree in made if tests_pass(name, tree)]
        print(f"{name}: {len(made) - len(unnoticed)} of {len(made)} fail a test", flush=True)
        for said in unnoticed:
            print(f"  unnoticed, {said}", flush=True)
        survivors += len(unnoticed)
    return int(survivors > 0)


if __name__ == "__main__":
    sys.exit(main())
