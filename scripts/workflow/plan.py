"""Turns the workflow's config into jobs: one shell pipeline for each output file.

Outputs are named by a hash of all that decides their content. A changed setting or
list of files therefore never reuses an old result, and the order of the list is of no account.
"""

import hashlib
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

KEYS = (
    "files", "filter", "results", "fan_in", "import", "ofilter", "trigger",
    "saltscan", "salt_energies", "salt", "hist", "rlim",
)  # fmt: skip


class ConfigError(Exception):
    """A fault in the config file or in the list of files."""


@dataclass(frozen=True)
class Job:
    """A pipeline that needs only `-o OUTPUT` added."""

    inputs: tuple[str, ...]
    command: str


class Plan:
    """All the jobs of one search."""

    def __init__(self, config: Mapping[str, object]) -> None:
        self._config = config
        self._check_keys()
        self.results = Path(str(config.get("results", "results")))
        self.jobs: dict[str, Job] = {}
        files = read_file_list(Path(str(config["files"])))
        totals = [self._merge([self._add(job(path)) for path in files]) for job in self._job_makers()]
        self.limit = Job(tuple(totals), f"{self._tool('rlim')} {shlex.join(totals)}")

    def _check_keys(self) -> None:
        config = self._config
        for key in config:
            if key not in KEYS:
                raise ConfigError(f"config: unknown key {key!r}; the keys are {', '.join(KEYS)}")
        for key in ("files", "trigger"):
            if not config.get(key):
                raise ConfigError(f"config: {key!r} is missing; see config.example.yaml")
        long_chain = "salt_energies" in config
        for key in ("saltscan",) if long_chain else ("salt", "hist"):
            if key in config:
                raise ConfigError(
                    f"config: {key!r} has no effect {'with' if long_chain else 'without'} 'salt_energies'; remove one"
                )
        if "ofilter" in config and "filter" not in config:
            raise ConfigError("config: 'ofilter' has no effect without 'filter'; add the filter file")

    def _words(self, key: str) -> list[str]:
        try:
            return shlex.split(str(self._config.get(key) or ""))
        except ValueError as error:
            raise ConfigError(f"config: {key!r}: {error}; write the flags as in a shell") from error

    def _tool(self, name: str, *extra: str) -> str:
        """The tool's command, with the flags that the config holds under its name."""
        return shlex.join([name, *extra, *self._words(name)])

    def _job_makers(self) -> list["_Chain"]:
        filter_file = [str(self._config["filter"])] if "filter" in self._config else []
        shaped = ["-f", *filter_file] if filter_file else []
        filtering = [self._tool("ofilter", *shaped)] if filter_file else []
        importing = self._words("import") if "import" in self._config else None
        # Named tables, such as vetoes, are inputs too: editing one must redo the work.
        words = [word for key in ("import", "trigger", "saltscan", "salt") for word in self._words(key)]
        needs = (*filter_file, *(word for word in words if Path(word).is_file()))
        if "salt_energies" not in self._config:
            return [_Chain(importing, (*filtering, self._tool("saltscan", *self._words("trigger"))), needs)]
        counting = (*filtering, self._tool("trigger"), self._tool("hist"))
        energies = self._config["salt_energies"]
        listed = energies if isinstance(energies, list) else str(energies).split(",")
        salts = [(self._tool("salt", *shaped, "--energy", str(energy).strip()),) for energy in listed]
        return [_Chain(importing, (*salt, *counting), needs) for salt in [(), *salts]]

    def _add(self, job: Job, folder: str = "files") -> str:
        name = hashlib.sha256(job.command.encode()).hexdigest()[:20]
        output = str(self.results / folder / f"{name}.root")
        self.jobs[output] = job
        return output

    def _merge(self, outputs: list[str]) -> str:
        fan_in = self._config.get("fan_in", 32)
        if not isinstance(fan_in, int) or fan_in < 2:
            raise ConfigError(f"config: 'fan_in' is {fan_in!r}; give a whole number of 2 or more")
        while len(outputs) > 1:
            groups = [outputs[at : at + fan_in] for at in range(0, len(outputs), fan_in)]
            outputs = [self._sum(group) for group in groups]
        return outputs[0]

    def _sum(self, group: Sequence[str]) -> str:
        if len(group) == 1:
            return group[0]
        return self._add(Job(tuple(group), shlex.join(["hist", *group])), "sums")


@dataclass(frozen=True)
class _Chain:
    """The stages that every raw file goes through."""

    import_flags: list[str] | None
    stages: tuple[str, ...]
    needs: tuple[str, ...]

    def __call__(self, path: str) -> Job:
        stages = list(self.stages)
        if self.import_flags is not None:
            stages.insert(0, shlex.join(["traces", "import", *self.import_flags]))
        stages[0] += " " + shlex.quote(path)
        return Job((path, *self.needs), " | ".join(stages))


def read_file_list(listing: Path) -> list[str]:
    """The files named in a list, one per line, relative to the list's own folder; sorted."""
    try:
        content = listing.read_bytes()
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise ConfigError(
            f"{listing}: cannot read the list of files ({error}); check 'files' in the config"
        ) from error
    lines: dict[str, int] = {}
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        path = str((listing.parent / line.strip()).resolve())
        if path in lines:
            raise ConfigError(f"{listing}:{number}: repeats line {lines[path]}; list each file once")
        if not Path(path).is_file():
            raise ConfigError(f"{listing}:{number}: there is no file {path}; correct or remove the line")
        lines[path] = number
    if not lines:
        raise ConfigError(f"{listing}: lists no files; give one path per line")
    return sorted(lines)
