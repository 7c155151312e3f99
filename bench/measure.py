"""Times `certify` and `check` as whole processes."""

import json
import resource
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]


@dataclass
class Cost:
    cpu: float
    megabytes: float


@dataclass
class Measured:
    certify: Cost
    check: Cost
    certificate_bytes: int
    instructions: int | None

    @property
    def cpu(self) -> float:
        return self.certify.cpu + self.check.cpu

    @property
    def megabytes(self) -> float:
        return max(self.certify.megabytes, self.check.megabytes)


def output_of(command: Command) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{Path(command[0]).name} exits {done.returncode}: {done.stderr[:500]}")
    return done.stdout


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cost(command: Command, seconds: float, scratch: Path) -> Cost:
    """The least time of as many runs as `seconds` allow, as other work on the machine only adds to it.
    Memory is taken by GNU time, as a child of Python would count Python's."""
    start = children_cpu()
    output_of(["time", "--format=%M", "--output", scratch / "peak", *command])
    times = [children_cpu() - start]
    while sum(times) < seconds:
        start = children_cpu()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        times.append(children_cpu() - start)
    return Cost(min(times), int((scratch / "peak").read_text()) * 1024 / 1e6)


def measure(binaries: Path, arguments: Command, seconds: float, scratch: Path) -> Measured:
    """`arguments` are those of `certify`, the input first."""
    certificate = scratch / "cert.bin"
    certify = cost([binaries / "certify", *arguments, "-o", certificate], seconds, scratch)
    # Printing whole results as JSON is no part of the work, so this run is not timed.
    stats = json.loads(output_of([binaries / "certify", *arguments, "-o", certificate, "--json"]))["stats"]
    is_program = Path(arguments[0]).suffix == ".lisp"
    claim = ["--source", arguments[0]] if is_program else ["--binary", *arguments]
    check = cost([binaries / "check", certificate, *claim], seconds, scratch)
    return Measured(certify, check, stats["certificate_bytes"], stats.get("instructions"))
