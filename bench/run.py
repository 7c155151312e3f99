#!/usr/bin/env python3
"""Runs Statecert beside Stateman and angr, and prints the tables of docs/benchmarks.md.

A peer that is not installed is left out, with a note. docs/benchmarks.md says how to install them.
"""

import argparse
import importlib.util
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import peers
import workloads
from measure import Command, Measured, measure, output_of

ROOT = peers.BENCH.parent
RISCV = ROOT / "fixtures/riscv"
PARTS = ["stateman", "angr", "copy", "long"]


@dataclass
class Row:
    name: str
    ours: Measured
    # A peer's CPU seconds; None if it did not finish.
    theirs: dict[str, float | None] = field(default_factory=dict)
    # The same workload at a tenth of the size.
    tenth: Measured | None = None


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@dataclass
class Bench:
    options: argparse.Namespace
    scratch: Path

    def measure(self, arguments: Command) -> Measured:
        return measure(self.options.bin, arguments, self.options.runs, self.scratch)

    def program(self, text: str) -> Path:
        path = self.scratch / "workload.lisp"
        path.write_text(text)
        return path

    def stateman(self) -> Iterator[Row]:
        own = ("register machine, 5,280 instructions", peers.BENCH / "register-machine-5280.lisp")
        for name, path in [own, *((path.name, path) for path in self.options.program)]:
            row = Row(name, self.measure([path]))
            if self.options.alone or not shutil.which("acl2"):
                note("Stateman is left out")
            else:
                row.theirs["Stateman"] = peers.stateman(path, True, self.scratch)
                row.theirs["its metafunctions alone"] = peers.stateman(path, False, self.scratch)
            yield row

    def angr(self) -> Iterator[Row]:
        python = self.options.angr_python
        installed = python != Path(sys.executable) or importlib.util.find_spec("angr")
        for name, workload in json.loads((RISCV / "workloads.json").read_text()).items():
            elf = RISCV / f"{name}.rv64.O2.elf"
            row = Row(name, self.measure([elf, "--call", workload["call"]]))
            if self.options.alone or not installed:
                note("angr is left out")
            else:
                row.theirs["angr"] = peers.angr(python, elf, workload["call"])
            yield row

    def copy(self) -> Iterator[Row]:
        tenth, whole = (self.measure([self.program(workloads.copy(size))]) for size in (6554, 65536))
        yield Row("copy, 6,554 bytes", tenth)
        yield Row("copy, 65,536 bytes", whole, tenth=tenth)

    def long(self) -> Iterator[Row]:
        elf, compiler = self.scratch / "sha256_blocks.elf", "riscv64-unknown-elf-gcc"
        if not shutil.which(compiler):
            note(f"the long path is left out: it needs {compiler}")
            return
        flags = ["-O2", "-march=rv64imc", "-mabi=lp64", "-ffreestanding", "-nostdlib", "-esha256_blocks"]
        sources = [peers.BENCH / "sha256_blocks.c", RISCV / "src/runtime.c"]
        output_of([compiler, *flags, "-I", RISCV / "src", *sources, "-o", elf])
        tenth, whole = (
            self.measure([elf, "--call", f"sha256_blocks(inout hash[32] align 4, in data[{64 * n}], {n})"])
            for n in (18, 180)
        )
        yield Row("sha256, 18 blocks", tenth)
        yield Row("sha256, 180 blocks", whole, tenth=tenth)


def ms(seconds: float) -> str:
    return f"{1000 * seconds:,.{0 if seconds >= 0.1 else 1}f}"


def comparison(row: Row) -> str:
    ours = row.ours
    if row.tenth:
        size = ours.certificate_bytes / row.tenth.certificate_bytes
        return f"{ours.cpu / row.tenth.cpu:.1f}× the time and {size:.1f}× the bytes of a tenth"
    return "; ".join(
        f"{peer} unfinished in {peers.ANGR_SECONDS} s: **>{peers.ANGR_SECONDS / ours.cpu:,.0f}×**"
        if seconds is None
        else f"{peer} {seconds:.2f} s: **{seconds / ours.cpu:,.{0 if seconds > 10 * ours.cpu else 1}f}×**"
        for peer, seconds in row.theirs.items()
    )


COLUMNS = [
    *["Workload", "Instructions", "certify, ms", "check, ms", "Both, wall ms", "Concrete run, ms"],
    *["Peak MB", "Certificate, bytes", "Comparison"],
]


def cells(row: Row) -> list[str]:
    ours = row.ours
    each = f" ({ours.certificate_bytes / ours.instructions:.0f} each)" if ours.instructions else ""
    return [
        row.name,
        f"{ours.instructions:,}" if ours.instructions else "",
        *map(ms, [ours.certify.cpu, ours.check.cpu, ours.wall, ours.concrete]),
        f"{max(ours.certify.megabytes, ours.check.megabytes):,.0f}",
        f"{ours.certificate_bytes:,}{each}",
        comparison(row),
    ]


def print_line(texts: list[str]) -> None:
    print("| " + " | ".join(texts) + " |", flush=True)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    add("--alone", action="store_true", help="leave out the peers")
    add("--runs", type=int, default=3, help="how often each of our commands is timed, at least")
    add("--program", type=Path, action="append", default=[], help="another LET* of states for Stateman")
    add("--angr-python", type=Path, default=Path(sys.executable), help="a Python that has angr")
    add("--bin", type=Path, help="a folder with the commands; by default they are built")
    add("--plot", type=Path, help="write the plot to this SVG file (needs matplotlib)")
    options = parser.parse_args()
    if options.runs < 1:
        parser.error("--runs must be at least 1")
    if options.plot and not importlib.util.find_spec("matplotlib"):
        parser.error("--plot needs matplotlib")
    if not shutil.which("time"):
        parser.error("GNU time is needed, to measure memory")
    return options


def main() -> None:
    options = parse_options()
    if not options.bin:
        build = ["cargo", "build", "--release", "--bins", "--example", "concrete_run"]
        subprocess.run(build, cwd=ROOT, check=True)
        options.bin = ROOT / "target/release"
    print_line(COLUMNS)
    print_line(["---", *["--:"] * (len(COLUMNS) - 2), "---"])
    bars = []
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options, Path(scratch))
        for part in options.only:
            for row in getattr(bench, part)():
                print_line(cells(row))
                for peer, seconds in row.theirs.items():
                    label = f"{row.name.split(',')[0]}: {peer}"
                    bars.append((label, row.ours.cpu, seconds or peers.ANGR_SECONDS, seconds is not None))
    if options.plot and bars:
        import plot

        plot.draw(bars, options.plot)


if __name__ == "__main__":
    main()
