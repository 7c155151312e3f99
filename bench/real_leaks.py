"""Runs the two inputs of a refuted `--constant-time` claim under qemu, and finds where their paths part."""

import os
import re
import subprocess
import tempfile
from pathlib import Path

from debian_packages import TRIPLES

HARNESS = Path(__file__).with_name("call_once.c")
# The first is the name of the second in older versions of qemu.
ONE_AT_A_TIME = {"QEMU_SINGLESTEP": "1", "QEMU_ONE_INSN_PER_TB": "1"}


def harness_arguments(call: str, inputs: dict[str, str]) -> list[str]:
    function, _, rest = call.partition("(")
    words = [function]
    for parameter in rest.rpartition(")")[0].split(","):
        if buffer := re.search(r"(\w+)\[", parameter):
            words.append(":" + inputs.get(buffer[1], ""))
        else:
            name = parameter.split()[-1]
            words.append(inputs.get(name, name))
    return words


def path_of(command: list[str | Path], log: Path) -> list[int]:
    """The instructions from the function's entry on, by their distance from the start of the library."""
    settings = {**os.environ, **ONE_AT_A_TIME, "QEMU_LOG": "exec,nochain", "QEMU_LOG_FILENAME": str(log)}
    printed = subprocess.run(command, env=settings, check=True, capture_output=True, text=True).stdout
    base, entry = (int(word, 16) for word in printed.split())
    with log.open() as lines:
        counters = [int(line.split("/")[1], 16) for line in lines if line.startswith("Trace")]
    return [counter - base for counter in counters[counters.index(entry) :]]


def parting(
    library: Path, root: Path, architecture: str, call: str, runs: list[dict[str, str]]
) -> int | None:
    """The address of the first branch at which the runs differ. `root` has the C library to run them with."""
    triple = TRIPLES[architecture]
    with tempfile.TemporaryDirectory() as scratch:
        harness, log = Path(scratch, "call_once"), Path(scratch, "log")
        subprocess.run([f"{triple}-gcc", "-O1", HARNESS, "-o", harness], check=True)
        loader = next(root.glob("ld-linux-*"))
        start: list[str | Path] = [f"qemu-{triple.split('-')[0]}", loader, "--library-path", root, harness]
        one, other = (path_of([*start, library, *harness_arguments(call, inputs)], log) for inputs in runs)
    steps = zip(one, one[1:], other[1:], strict=False)
    return next((branch for branch, own, theirs in steps if own != theirs), None)
