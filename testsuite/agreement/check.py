#!/usr/bin/env python3
"""check.py PAVANE PACKAGE: make each mutant of `pavane mutate` in the source, and compare the verdicts.

Each mutant becomes a renamed copy of its module, so that the package's toolchain compiles them all in one run. No module
of the package may use another. Exits with 1 if a mutant does not compile, or if the two verdicts differ.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any


def report(command: str, folder: Path) -> dict[str, Any]:
    run = subprocess.run([pavane, command, "--format=json"], cwd=folder, capture_output=True, text=True, check=False)
    result: dict[str, Any] = json.loads(run.stdout or "{}")
    if not result or result["errors"]:
        sys.exit(run.stderr + "\n".join(error["message"] for error in result.get("errors", [])))
    return result


pavane, package = Path(sys.argv[1]).resolve(), Path(sys.argv[2])
mutants = [mutant for mutant in report("mutate", package)["mutants"] if mutant["status"] != "undecided"]
with tempfile.TemporaryDirectory() as temporary:
    copy = Path(temporary)
    (copy / "sources").mkdir()
    shutil.copy(package / "Move.toml", copy)
    for number, mutant in enumerate(mutants):
        text, edit = (package / mutant["source"]["file"]).read_bytes(), mutant["edit"]
        text = text[: edit["start"]] + edit["text"].encode() + text[edit["end"] :]
        text = re.sub(rb"(module \w+::)\w+", rb"\1mutant%d" % number, text, count=1)
        (copy / "sources" / f"mutant{number}.move").write_bytes(text)
    verdicts: list[set[str]] = [set() for _ in mutants]
    for procedure in report("verify", copy)["procedures"]:
        if found := re.search(r"_mutant(\d+)_", procedure["name"]):
            verdicts[int(found[1])].add(procedure["verdict"])

agreed: Counter[str] = Counter()
for mutant, reached in zip(mutants, verdicts, strict=True):
    if "refuted" in reached if mutant["status"] == "caught" else reached == {"proved"}:
        agreed.update([mutant["kind"], mutant["status"], "in all"])
    else:
        print(f"{mutant['function']}:{mutant['source']['line']}: {mutant['change']}: {mutant['status']}, but {reached}")
print(f"of {len(mutants)} mutants, these agree: " + ", ".join(f"{n} {key}" for key, n in sorted(agreed.items())))
sys.exit(not mutants or agreed["in all"] < len(mutants))
