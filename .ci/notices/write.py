#!/usr/bin/env python3
"""Writes THIRD-PARTY-NOTICES.txt from the crates and the cvc5 wheel that the executable is built with.

With --check, fails if the file is out of date instead. The texts beside this script are those that the wheel lacks.
"""

import json
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
OUTPUT = ROOT / "THIRD-PARTY-NOTICES.txt"
APACHE = (ROOT / "LICENSE-APACHE").read_text()
TARGETS = [f"{cpu}-{system}" for cpu in ("x86_64", "aarch64") for system in ("unknown-linux-gnu", "apple-darwin")]

PREFACE = """\
Pavane is licensed under MIT or Apache-2.0. Its executable also contains the software below.

cvc5 comes unchanged from its official wheel, as shared libraries. CaDiCaL, MiniSat and SymFPU are part of it. Three
more libraries in that wheel are under the GNU LGPL, version 3:

  GMP      Copyright Free Software Foundation, Inc.   source at https://gmplib.org
  MPFR     Copyright Free Software Foundation, Inc.   source at https://www.mpfr.org
  LibPoly  Copyright SRI International                source at https://github.com/SRI-CSL/libpoly

To use other builds of them, set CVC5_LIB_DIR to the folder of a libcvc5.so that is linked with those.

Where a Rust crate offers Apache-2.0 among other licences, it is used under Apache-2.0.
"""


def cargo(*arguments: str) -> str:
    command = ["cargo", *arguments, "--locked", "--quiet"]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def cvc5_notices() -> Iterator[tuple[str, str]]:
    messages = map(json.loads, cargo("check", "--workspace", "--message-format=json").splitlines())
    folders = (m["out_dir"] for m in messages if "out_dir" in m and "solver-bridge" in m["package_id"])
    wheel = max(Path(next(folders)).glob("*/cvc5-*.dist-info/licenses"))
    yield "cvc5", (wheel / "COPYING").read_text()
    yield "MiniSat", (wheel / "licenses/minisat-LICENSE").read_text()
    for path in sorted(HERE.glob("*.txt")):
        yield path.stem, path.read_text()
    yield "GMP, MPFR, LibPoly", (wheel / "licenses/lgpl-3.0.txt").read_text()
    yield "The GNU GPL, which the LGPL refers to", (wheel / "licenses/gpl-3.0.txt").read_text()


def crate_notices() -> Iterator[tuple[str, str]]:
    targets = [f"--target={target}" for target in TARGETS]
    tree = cargo("tree", "--package=pavane", "--edges=normal,no-proc-macro", "--prefix=none", *targets)
    linked = {tuple(line.split()[:2]) for line in tree.splitlines() if line}
    packages: list[dict[str, Any]] = json.loads(cargo("metadata", "--format-version=1"))["packages"]
    for package in sorted(packages, key=lambda package: package["name"]):
        name, licence = package["name"], package["license"]
        if package["source"] is None or (name, f"v{package['version']}") not in linked:
            continue
        if "Apache-2.0" in re.split(" OR |/", licence):
            yield name, APACHE
            continue
        files = Path(package["manifest_path"]).parent.rglob("*")
        texts = [path.read_text() for path in sorted(files) if re.match("licen[cs]e", path.name, re.IGNORECASE)]
        authors = ", ".join(package["authors"]) or "its authors"
        for text in texts or [f"Licensed under {licence} by {authors}. See {package['repository']}"]:
            yield name, text


def render() -> str:
    holders: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for name, text in [*cvc5_notices(), *crate_notices()]:
        holders[text.strip("\n")][name] = None
    rule = "=" * 80
    return PREFACE + "".join(
        f"\n{rule}\n" + "\n".join(names) + f"\n{rule}\n\n{text}\n" for text, names in holders.items()
    )


if __name__ == "__main__":
    if sys.argv[1:] != ["--check"]:
        OUTPUT.write_text(render())
    elif OUTPUT.read_text() != render():
        sys.exit(f"{OUTPUT.name} is out of date: run .ci/notices/write.py")
