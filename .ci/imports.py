#!/usr/bin/env python3
"""Fails if the top-level modules of a crate import each other in a circle. Cargo already forbids that of crates."""

import graphlib
import re
import subprocess
import sys
from pathlib import Path

NAME = re.compile(r"\w+")


def code(path: Path) -> str:
    """A file without its comments and its tests."""
    return re.sub(r"//.*", "", path.read_text().split("#[cfg(test)]\nmod tests {")[0])


def heads(group: str) -> list[str]:
    """The first segment of each path in a `use` group."""
    while (flat := re.sub(r"::\{[^{}]*\}", "", group)) != group:
        group = flat
    return [match[0] for path in group.strip("{}").split(",") if (match := NAME.search(path))]


def imports(root: Path) -> dict[str, set[str]]:
    """For each module beneath a crate's root file, the others that it names, directly or through a re-export."""
    modules = re.findall(r"^(?:pub )?mod (\w+);", code(root), re.MULTILINE)
    homes = {module: module for module in modules}
    for module, names in re.findall(r"use (?:self::|crate::)?(\w+)::([^;]*);", code(root)):
        if module in modules:
            homes = dict.fromkeys(NAME.findall(names), module) | homes
    graph: dict[str, set[str]] = {}
    for module in modules:
        files = [*root.parent.glob(f"{module}.rs"), *(root.parent / module).rglob("*.rs")]
        text = "".join(code(file) for file in files if file.stem != "tests")
        used = [name for group in re.findall(r"crate::(\w+|\{[^;]*\})", text) for name in heads(group)]
        graph[module] = {homes[name] for name in used if name in homes} - {module}
    return graph


def main() -> int:
    listed = subprocess.run(["git", "ls-files", "*/src/lib.rs", "*/src/main.rs"], check=True, capture_output=True)
    circles = 0
    for root in map(Path, listed.stdout.decode().split()):
        try:
            graphlib.TopologicalSorter(imports(root)).prepare()
        except graphlib.CycleError as error:
            print(f"{root.parent}: {' uses '.join(reversed(error.args[1]))}")
            circles += 1
    return min(circles, 1)


if __name__ == "__main__":
    sys.exit(main())
