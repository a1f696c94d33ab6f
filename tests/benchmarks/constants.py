"""Which constants of the peak separation no test needs: each is made ten times larger or smaller.

python -m tests.benchmarks.constants [--tests PATH ...] [PART OF A FILE'S OR A CONSTANT'S NAME ...]
"""

import argparse
import ast
import multiprocessing
import os
import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PEAKS = ROOT / "core" / "peaksep" / "peaks"
PATIENCE = 300  # seconds: a test that hangs has noticed the change too


def constants():
    """The file, name and value of each number, or tuple of them, that a module names."""
    for path in sorted(PEAKS.rglob("*.py")):
        for statement in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(statement, ast.Assign) and is_numbers(statement.value):
                values = {}
                exec(compile(ast.Module([statement], []), path, "exec"), {}, values)
                yield from ((path, name, value) for name, value in values.items())


def is_numbers(node):
    if isinstance(node, ast.Constant):
        return type(node.value) in (int, float)
    parts = [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]
    kinds = (ast.Tuple, ast.BinOp, ast.UnaryOp)
    return isinstance(node, kinds) and bool(parts) and all(map(is_numbers, parts))


def scaled(value, factor):
    if isinstance(value, tuple):
        return tuple(scaled(each, factor) for each in value)
    return max(round(value * factor), 1) if isinstance(value, int) else value * factor


def change(path, name, value):
    """On import, so that default arguments and other modules get the new value too."""
    unchanged = SourceFileLoader.get_code

    def get_code(loader, module):
        if Path(loader.path) != path:
            return unchanged(loader, module)
        tree = ast.parse(path.read_text(encoding="utf-8"))
        last = max(
            at
            for at, statement in enumerate(tree.body)
            if isinstance(statement, ast.Assign)
            and any(getattr(each, "id", "") == name for each in ast.walk(statement.targets[0]))
        )
        tree.body.insert(last + 1, ast.parse(f"{name} = {value!r}").body[0])
        return compile(tree, path, "exec")

    SourceFileLoader.get_code = get_code


def run_changed(tests, *constant):
    change(*constant)
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
        os.dup2(nowhere.fileno(), 2)
        sys.exit(pytest.main(["-x", "-p", "no:cacheprovider", *map(str, tests)]))


def is_noticed(tests, *constant):
    process = multiprocessing.Process(target=run_changed, args=(tests, *constant))
    process.start()
    process.join(PATIENCE)
    process.kill()
    return process.exitcode != 0


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=[""])
    usual = ("core/peaks/rules", "core/peaks", "truth")  # the quickest first
    parser.add_argument("--tests", nargs="+", default=[ROOT / "tests" / each for each in usual])
    options = parser.parse_args()
    needed = []
    for path, name, value in constants():
        label = f"{path.relative_to(PEAKS)}:{name}"
        if any(part in label for part in options.parts):
            runs = ((tests, scaled(value, by)) for tests in options.tests for by in (10, 0.1))
            needed.append(any(is_noticed([tests], path, name, new) for tests, new in runs))
            if not needed[-1]:
                print(f"no test needs {label} = {value}", flush=True)
    print(f"{sum(needed)} of {len(needed)} constants are needed by a test")


if __name__ == "__main__":
    main()
