#!/usr/bin/env python3
"""Reads a JSON report, and fails unless all is proved and at most one proof in 200 rests on the built-in solver."""

import json
import sys
from collections import Counter


def main() -> int:
    counts = Counter(procedure.get("decided_by") for procedure in json.load(sys.stdin)["procedures"])
    print(dict(counts))
    return int(counts.total() == 0 or counts[None] > 0 or 200 * counts["builtin"] > counts.total())


if __name__ == "__main__":
    sys.exit(main())
