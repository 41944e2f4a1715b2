"""One job of the workflow, as it was planned at the start. Usage: job.py JOB.json [FLAG...]

A job on a cluster reads this file of its own, and neither the config nor the list, which may have changed since.
"""

import hashlib
import json
import shlex
import subprocess
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path

from digests import Content, content_of, write_whole


@dataclass(frozen=True)
class Job:
    """A pipeline that needs only its outputs added."""

    command: str
    subject: str  # the raw files that it is about, for messages
    version: str  # of the tools
    reads: dict[str, Content] = field(default_factory=dict)  # the user's files
    parts: dict[str, str] = field(default_factory=dict)  # the outputs of other jobs, and their subjects
    # The last job's flags may name files that it writes.
    may_write: bool = False

    def name(self) -> str:
        """A hash of all that decides the result. The command names the parts, by their hashes."""
        digests = {path: content.digest for path, content in self.reads.items()}
        return hashlib.sha256(
            json.dumps([self.command, self.version, digests], sort_keys=True).encode()
        ).hexdigest()[:20]

    def save(self, path: Path) -> None:
        write_whole(path, json.dumps(asdict(self), indent=1))

    @staticmethod
    def load(path: Path) -> "Job":
        fields = json.loads(path.read_text())
        fields["reads"] = {name: Content(*content) for name, content in fields["reads"].items()}
        return Job(**fields)

    def check_reads(self) -> None:
        for path, planned in self.reads.items():
            if not Path(path).is_file() or content_of(path, planned).digest != planned.digest:
                sys.exit(f"{self.subject}: {path} has changed since the workflow started; start it again")

    def run(self, flags: list[str]) -> None:
        self.check_reads()
        shell = ["bash", "-o", "pipefail", "-c", f"{self.command} {shlex.join(flags)}"]
        with subprocess.Popen(shell, stderr=subprocess.PIPE, text=True, errors="replace") as pipeline:
            for line in pipeline.stderr or ():
                print(self.reword(line), end="", file=sys.stderr)
        if pipeline.returncode:
            sys.exit(f"{self.subject}: its job ended with status {pipeline.returncode}: {self.command}")
        if not self.may_write:
            self.check_reads()

    def reword(self, message: str) -> str:
        """The tools know their inputs only as stdin, or by a hash."""
        reworded = message
        for part, subject in self.parts.items():
            reworded = reworded.replace(part, subject)
        return reworded if self.parts or self.subject in message else f"{self.subject}: {message}"


def job_file(results: Path, name: str) -> Path:
    return results / "jobs" / f"{name}.json"


if __name__ == "__main__":
    Job.load(Path(sys.argv[1])).run(sys.argv[2:])
