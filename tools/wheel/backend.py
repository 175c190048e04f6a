"""Maturin's build backend, with a manylinux wheel as its default on Linux.

Under pip, maturin links against the machine's own glibc and gives the wheel a tag that no index takes. Zig can link
against an older glibc than the machine has. Arguments for maturin that the caller gives replace ours.
"""

import os
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import maturin
from maturin import build_sdist, get_requires_for_build_sdist, get_requires_for_build_wheel

__all__ = ["build_sdist", "build_wheel", "get_requires_for_build_sdist", "get_requires_for_build_wheel"]

# The glibc of cvc5's own wheel, which is 2.17.
PORTABLE = ["--zig", "--compatibility", "manylinux2014", "--config", str(Path(__file__).with_name("zig.toml"))]


def build_wheel(
    wheel_directory: str, config_settings: "Mapping[str, Any] | None" = None, metadata_directory: "str | None" = None
) -> str:
    if sys.platform == "linux":
        os.environ.setdefault("MATURIN_PEP517_ARGS", shlex.join(PORTABLE))
        # The Python that has Zig is the one that runs us, and may not be on the PATH.
        os.environ.setdefault("CARGO_ZIGBUILD_PYTHON_PATH", sys.executable)
    return maturin.build_wheel(wheel_directory, config_settings, metadata_directory)
