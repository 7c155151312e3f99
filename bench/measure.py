"""Times `certify` and `check` as whole processes."""

import json
import resource
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

Command = Sequence[str | Path]
# A shared machine has slow spells of a second or so, which a short series could fall into whole.
LEAST_SECONDS = 3


@dataclass
class Cost:
    wall: float
    cpu: float
    megabytes: float


@dataclass
class Measured:
    certify: Cost
    check: Cost
    certificate_bytes: int
    instructions: int | None
    concrete: float

    @property
    def cpu(self) -> float:
        return self.certify.cpu + self.check.cpu

    @property
    def wall(self) -> float:
        return self.certify.wall + self.check.wall


def output_of(command: Command) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{Path(command[0]).name} exits {done.returncode}: {done.stderr[:500]}")
    return done.stdout


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cost(command: Command, runs: int, scratch: Path) -> Cost:
    """The medians of several runs. Memory is taken apart, as a child of Python would count Python's."""
    output_of(["time", "--format=%M", "--output", scratch / "peak", *command])
    walls: list[float] = []
    cpus = []
    while len(walls) < runs or sum(walls) < LEAST_SECONDS:
        cpu, start = children_cpu(), time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        walls.append(time.perf_counter() - start)
        cpus.append(children_cpu() - cpu)
    return Cost(median(walls), median(cpus), int((scratch / "peak").read_text()) * 1024 / 1e6)


def measure(binaries: Path, arguments: Command, runs: int, scratch: Path) -> Measured:
    """`arguments` are those of `certify`, the input first."""
    certificate = scratch / "cert.bin"
    certify: Command = [binaries / "certify", *arguments, "-o", certificate]
    stats = json.loads(output_of([*certify, "--json"]))["stats"]
    compare = "--source" if Path(arguments[0]).suffix == ".lisp" else "--binary"
    return Measured(
        cost(certify, runs, scratch),
        cost([binaries / "check", certificate, compare, arguments[0]], runs, scratch),
        stats["certificate_bytes"],
        stats.get("instructions"),
        min(float(output_of([binaries / "examples/concrete_run", certificate])) for _ in range(runs)),
    )
