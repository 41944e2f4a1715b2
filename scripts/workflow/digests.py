"""The content of files as hashes. Dates say nothing: `cp -p` and `rsync -a` keep old ones."""

import hashlib
import json
import os
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

# Two writes within one tick of a file system's clock leave the same times.
CLOCK_TICK_NS = 2_000_000_000


class Content(NamedTuple):
    """A file's hash, and the state in which it is known to hold: none if that cannot be trusted yet."""

    digest: str
    state: str


def state_of(path: str) -> str:
    """What changes with every write or replacement. No program can set the ctime back."""
    status = os.stat(path)
    if time.time_ns() - status.st_ctime_ns < CLOCK_TICK_NS:
        return ""
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def content_of(path: str, known: Content | None) -> Content:
    """Read the file, unless it is as it was when last read."""
    state = state_of(path)
    if known and state and known.state == state:
        return known
    with open(path, "rb") as file:
        return Content(hashlib.file_digest(file, "sha256").hexdigest(), state)


def contents_of(paths: Iterable[str], memory: Path) -> dict[str, Content]:
    """Hash many files, and remember them in `memory` for the next start."""
    try:
        known = {path: Content(*entry) for path, entry in json.loads(memory.read_text()).items()}
    except (OSError, ValueError):
        known = {}
    unique = sorted(set(paths))
    with ThreadPoolExecutor(4) as pool:
        found = dict(
            zip(unique, pool.map(lambda path: content_of(path, known.get(path)), unique), strict=True)
        )
    if known | found != known:
        write_whole(memory, json.dumps(known | found))
    return found


def write_whole(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}.part")
    partial.write_text(text)
    partial.replace(path)
