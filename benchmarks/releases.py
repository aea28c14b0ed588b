"""Runs a program on an earlier release, so that a benchmark can give a ratio within one run."""

from __future__ import annotations

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def installed(commit: str, folder: Path) -> Path:
    """A folder from which `maom` is imported as it was at that commit."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "tree", filter="data")
    package = (folder / "tree" / "app").rename(folder / "maom")
    for name in ("core", "config", "agents", "inspector"):
        (folder / "tree" / name).rename(package / name)
    return folder


def figures(program: str, *arguments: object, release: Path | None = None) -> list[float]:
    """The numbers that the program prints, with the `maom` that was installed in `release`, or with today's."""
    environment = os.environ | ({"PYTHONPATH": str(release)} if release else {})
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return list(map(float, subprocess.check_output(command, env=environment).split()))
