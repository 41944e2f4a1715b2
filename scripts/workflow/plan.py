"""Turns the workflow's config into jobs: one shell pipeline for each output file.

Outputs are named by a hash of all that decides their content: the commands, and what is in the
files that they read. So an old result is never reused, and the order of the list is of no account.
"""

import os
import re
import shlex
import subprocess
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain, combinations
from pathlib import Path

from digests import contents_of
from job import Job, job_file

KEYS = (
    "files", "filter", "results", "fan_in", "import", "ofilter", "trigger",
    "saltscan", "salt_energies", "salt", "hist", "rlim",
)  # fmt: skip
THROUGH = " … "

Command = list[str]
Part = tuple[str, str]  # a job's output and its subject


class ConfigError(Exception):
    """A fault in the config file or in the list of files."""


class Plan:
    """All the jobs of one search."""

    def __init__(self, config: Mapping[str, object]) -> None:
        self._config = config
        self._check_keys()
        self.results = Path(str(config.get("results", "results")))
        if re.search("[{}]", str(self.results)):
            raise ConfigError(f"config: 'results' is {self.results}; Snakemake needs a name without braces")
        self.jobs: dict[str, Job] = {}
        recordings = read_file_list(Path(str(config["files"])))
        raw_files = list(chain(*recordings))
        if len(raw_files) > len(recordings) and "import" not in config:
            raise ConfigError(
                f"{config['files']}: has several files on a line, which only `traces import` joins; "
                "add 'import' to the config, or give one file per line"
            )
        chains, rlim = self._chains(), self._tool("rlim")
        beside = {raw: files_beside(raw) if "import" in config else [] for raw in raw_files}
        try:
            version = subprocess.run(["hist", "--version"], capture_output=True, text=True, check=True)
            self._version = version.stdout.strip()
        except (OSError, subprocess.CalledProcessError) as error:
            raise ConfigError(f"cannot run `hist` ({error}); put Brine's tools on PATH") from error
        named = [files_named(stages) for stages in [*chains, [rlim]]]
        try:
            self._contents = contents_of(
                chain(raw_files, *beside.values(), *named), self.results / "digests.json"
            )
        except OSError as error:
            raise ConfigError(f"{error.filename}: {error.strerror}; check its permissions") from error

        totals: dict[str, str] = {}
        for stages, tables in zip(chains, named, strict=False):
            jobs = (
                self._job([[*stages[0], *raw], *stages[1:]], raw[0], chain(raw, beside[raw[0]], tables))
                for raw in recordings
            )
            totals |= self._merge([self._add(job, "files") for job in jobs])
        self.limit = replace(
            self._job([[*rlim, *totals]], "the limit", named[-1]), parts=totals, may_write=True
        )
        self.limit_file = job_file(self.results, self.limit.name())
        # The limit's files have fixed names. The mark says which plan they are of.
        self.mark = self.limit_file.with_suffix(".current")
        if not (self.mark.exists() and self.limit_file.exists()):
            self.limit.save(self.limit_file)  # a newer input, for whoever asks for limit.root alone

    def start(self) -> None:
        """Write the jobs down, and take away a limit that is not this plan's."""
        for name, job in self.jobs.items():
            job.save(job_file(self.results, name))
        if not self.mark.exists():
            stale = [self.results / name for name in ("limit.root", "limit.tsv", "report.html")]
            for path in [*self.mark.parent.glob("*.current"), *stale]:
                path.unlink(missing_ok=True)

    def _check_keys(self) -> None:
        config = self._config
        for key in config:
            if key not in KEYS:
                raise ConfigError(f"config: unknown key {key!r}; the keys are {', '.join(KEYS)}")
        for key in ("files", "trigger"):
            if not config.get(key):
                raise ConfigError(f"config: {key!r} is missing; see config.example.yaml")
        if "salt_energies" in config and "saltscan" in config:
            raise ConfigError("config: 'saltscan' has no effect with 'salt_energies'; remove one")
        if "salt_energies" not in config and "salt" in config:
            raise ConfigError(
                "config: 'salt' has no effect without 'salt_energies'; give its flags to 'saltscan'"
            )
        if "ofilter" in config and "filter" not in config:
            raise ConfigError("config: 'ofilter' has no effect without 'filter'; add the filter file")
        if any(re.match("--?list(=|$)", word) for word in self._words("import")):
            raise ConfigError(
                "config: 'import' has --list, whose files every job would read; put them in 'files'"
            )

    def _words(self, key: str) -> list[str]:
        try:
            return shlex.split(str(self._config.get(key) or ""))
        except ValueError as error:
            raise ConfigError(f"config: {key!r}: {error}; write the flags as in a shell") from error

    def _tool(self, name: str, *extra: str) -> Command:
        """The tool's command, with the flags that the config holds under its name."""
        return [name, *extra, *self._words(name)]

    def _chains(self) -> list[list[Command]]:
        """The pipelines that every raw file goes through."""
        shaped = ["-f", str(self._config["filter"])] if "filter" in self._config else []
        importing = [["traces", *self._tool("import")]] if "import" in self._config else []
        if "salt_energies" not in self._config:
            # The scan stands for the other three, and takes their flags but for those that shape a pipe.
            ofilter = re.sub(r"--?(chi2(=\S+)?|block[= ]\S+)", "", shlex.join(self._words("ofilter")))
            flags = [*shaped, *shlex.split(ofilter), *self._words("trigger"), *self._words("hist")]
            return [[*importing, self._tool("saltscan", *flags)]]
        filtering = [self._tool("ofilter", *shaped)] if shaped else []
        counting = [*filtering, self._tool("trigger"), self._tool("hist")]
        energies = self._config["salt_energies"]
        listed = energies if isinstance(energies, list) else str(energies).split(",")
        salts = [[self._tool("salt", *shaped, "--energy", str(energy).strip())] for energy in listed]
        return [[*importing, *salt, *counting] for salt in [[], *salts]]

    def _job(self, stages: list[Command], subject: str, reads: Iterable[str] = ()) -> Job:
        command = " | ".join(map(shlex.join, stages))
        return Job(command, subject, self._version, {path: self._contents[path] for path in reads})

    def _add(self, job: Job, folder: str) -> Part:
        self.jobs[job.name()] = job
        return str(self.results / folder / f"{job.name()}.root"), job.subject

    def _merge(self, parts: list[Part]) -> dict[str, str]:
        fan_in = self._config.get("fan_in", 32)
        if not isinstance(fan_in, int) or fan_in < 2:
            raise ConfigError(f"config: 'fan_in' is {fan_in!r}; give a whole number of 2 or more")
        while len(parts) > 1:
            parts = [self._sum(parts[at : at + fan_in]) for at in range(0, len(parts), fan_in)]
        return dict(parts)

    def _sum(self, group: list[Part]) -> Part:
        if len(group) == 1:
            return group[0]
        subject = group[0][1].split(THROUGH)[0] + THROUGH + group[-1][1].split(THROUGH)[-1]
        return self._add(replace(self._job([["hist", *dict(group)]], subject), parts=dict(group)), "sums")


def files_named(stages: list[Command]) -> set[str]:
    """Every file that a word may name, as in FILE, --flag=FILE, LABEL=FILE, FILE:COLUMN or FILE,FILE.

    No list of flags is kept, which a new flag would outdate. A word that names a file by chance does no harm.
    """
    found = set()
    for word in (word for command in stages for word in command[1:]):
        marks = [-1, *(mark.start() for mark in re.finditer("[=:,]", word)), len(word)]
        for before, after in combinations(marks, 2):
            piece = word[before + 1 : after]
            found |= {name for name in (piece, piece.strip()) if os.path.isfile(name)}
    return found


def files_beside(raw: str) -> list[str]:
    """The .par files in which `traces import` looks for the sample rate of a CRESST stream."""
    stem = os.path.splitext(raw)[0]
    return list(filter(os.path.isfile, [stem + ".par", re.sub(r"(?i)_ch\d+$", "", stem) + ".par"]))


def read_file_list(listing: Path) -> list[list[str]]:
    """The files on each line of a list, relative to the list's own folder; sorted by line.

    Tabs separate the files of channels that were recorded together.
    """
    try:
        content = listing.read_bytes()
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise ConfigError(
            f"{listing}: cannot read the list of files ({error}); check 'files' in the config"
        ) from error
    lines: dict[str, int] = {}
    recordings = []
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        names = [line.strip()] if os.path.isfile(listing.parent / line.strip()) else line.split("\t")
        recordings.append([str((listing.parent / name.strip()).resolve()) for name in names if name.strip()])
        for path in recordings[-1]:
            if path in lines:
                raise ConfigError(f"{listing}:{number}: repeats line {lines[path]}; list each file once")
            if not Path(path).is_file():
                raise ConfigError(f"{listing}:{number}: there is no file {path}; correct or remove the line")
            lines[path] = number
    if not lines:
        raise ConfigError(f"{listing}: lists no files; give one path per line")
    return sorted(recordings)
