#!/usr/bin/env python3
"""Times Statecert beside its peers and an earlier build, and prints the tables of docs/benchmarks.md.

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

import debian_functions as debian
import peers
import workloads
from debian_packages import fetch
from measure import Command, Measured, measure, output_of

ROOT = peers.BENCH.parent
RISCV = ROOT / "fixtures/riscv"
CALLS = {name: work["call"] for name, work in json.loads((RISCV / "workloads.json").read_text()).items()}
PARTS = ["stateman", "functions", "ports", "safety", "timing", "keccak", "copy", "long", "x25519"]
GCC = ["riscv64-unknown-elf-gcc", "-O2"]
CLANG = ["clang", "--target=riscv64", "-fuse-ld=lld", "-O3"]
X25519 = "crypto_scalarmult_curve25519(out q[32] align 8, secret n[32] align 8, in p[32] align 8) -> i32"
TRITON_RUNS = 3
MOST_SECONDS = 30


@dataclass
class Row:
    name: str
    ours: Measured
    # The CPU seconds of the earlier build.
    before: float | None = None
    # A peer's CPU seconds; None if it did not finish.
    theirs: dict[str, float | None] = field(default_factory=dict)
    remark: str = ""


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def fixture(name: str) -> list[str | Path]:
    return [RISCV / f"{name}.rv64.O2.elf", "--call", CALLS[name]]


@dataclass
class Bench:
    options: argparse.Namespace
    scratch: Path

    def measure(self, arguments: Command) -> Measured:
        return measure(self.options.bin, arguments, self.options.seconds, self.scratch)

    def row(self, name: str, arguments: Command) -> Row:
        """The earlier build always gives the outputs."""
        row = Row(name, self.measure(arguments))
        if self.options.baseline:
            plain = [word for word in arguments if word != "--no-outputs"]
            limited = [*plain, "--timeout", str(MOST_SECONDS)]
            try:
                row.before = measure(self.options.baseline, limited, self.options.seconds, self.scratch).cpu
            except RuntimeError as error:
                note(f"the baseline has no proof of {name}: {error}")
        return row

    def program(self, text: str) -> Path:
        path = self.scratch / "workload.lisp"
        path.write_text(text)
        return path

    def compiled(self, compiler: list[str], source: Path, entry: str) -> Path | None:
        if not shutil.which(compiler[0]):
            note(f"{entry} is left out: it needs {compiler[0]}")
            return None
        elf = self.scratch / f"{entry}.{compiler[0]}.elf"
        flags = ["-march=rv64imc", "-mabi=lp64", "-ffreestanding", "-nostdlib", f"-Wl,-e{entry}"]
        output_of([*compiler, *flags, "-I", RISCV / "src", source, RISCV / "src/runtime.c", "-o", elf])
        return elf

    def has_peer(self, module: str) -> bool:
        command = [self.options.peers_python, "-c", f"import {module}"]
        if self.options.alone or subprocess.run(command, capture_output=True, check=False).returncode:
            note(f"{module} is left out")
            return False
        return True

    def stateman(self) -> Iterator[Row]:
        own = ("register machine, 5,280 instructions", peers.BENCH / "register-machine-5280.lisp")
        for name, path in [own, *((path.name, path) for path in self.options.program)]:
            row = self.row(name, [path])
            if self.options.alone or not shutil.which("acl2"):
                note("Stateman is left out")
            else:
                row.theirs["Stateman"] = peers.stateman(path, True, self.scratch)
                row.theirs["its metafunctions alone"] = peers.stateman(path, False, self.scratch)
            yield row

    def functions(self) -> Iterator[Row]:
        python = self.options.peers_python
        has_triton = self.has_peer("triton")
        has_angr = self.has_peer("angr")
        for name, call in CALLS.items():
            row = self.row(name, fixture(name))
            elf = Path(fixture(name)[0])
            if has_triton:
                row.theirs["Triton"] = peers.triton(python, elf, call, TRITON_RUNS)
            if has_angr:
                row.theirs["angr"] = peers.angr(python, elf, call)
            yield row

    def ports(self) -> Iterator[Row]:
        has_triton = self.has_peer("triton")
        for isa in ("x86_64", "aarch64"):
            for name in ("des", "aes128", "sha256", "chacha20", "add256"):
                elf = ROOT / "fixtures" / isa / f"{name}.elf"
                row = Row(f"{name} on {isa}", self.measure([elf, "--call", CALLS[name]]))
                if has_triton:
                    try:
                        row.theirs["Triton"] = peers.triton(
                            self.options.peers_python, elf, CALLS[name], TRITON_RUNS
                        )
                    except subprocess.CalledProcessError:
                        row.remark = "Triton cannot run it"
                yield row

    def safety(self) -> Iterator[Row]:
        for name in ("des", "aes128", "sha256", "chacha20"):
            yield self.row(f"{name}, no outputs", [*fixture(name), "--no-outputs"])

    def timing(self) -> Iterator[Row]:
        claims = {name: fixture(name) for name in ("sha256", "chacha20", "crc32_bit", "cmp_ct", "add256")}
        if elf := self.compiled(GCC, peers.BENCH / "claims/c/pack.c", "pack"):
            claims["pack"] = [elf, "--call", "pack(out r[128], secret a[512] align 2, 32)"]
        if self.options.debian:
            memxor = "nettle_memxor(inout d[32], secret s[32], 32)"
            claims["nettle_memxor"] = [fetch(self.options.debian) / debian.NETTLE, "--call", memxor]
        for name, claim in claims.items():
            row = self.row(f"{name}, constant time", [*claim, "--constant-time"])
            row.remark = f"{row.ours.cpu / self.measure(claim).cpu:.1f}× the plain claim"
            yield row

    def keccak(self) -> Iterator[Row]:
        one, other = (self.compiled(cc, peers.BENCH / "keccak.c", "keccak_f1600") for cc in (GCC, CLANG))
        if one and other:
            claim: Command = [one, "--call", "keccak_f1600(inout a[200] align 8)", "--same-as", other]
            try:
                measured = self.measure([*claim, "--timeout", str(MOST_SECONDS)])
            except RuntimeError as error:
                note(f"Keccak-f[1600] is not proved the same: {error}")
                return
            yield Row("Keccak-f[1600], gcc -O2 is clang -O3", measured)

    def copy(self) -> Iterator[Row]:
        for size in (6554, 65536):
            yield self.row(f"copy, {size:,} bytes", [self.program(workloads.copy(size))])

    def long(self) -> Iterator[Row]:
        elf = self.compiled(GCC, peers.BENCH / "sha256_blocks.c", "sha256_blocks")
        if not elf:
            return
        for blocks in (18, 180):
            call = f"sha256_blocks(inout hash[32] align 4, in data[{64 * blocks}], {blocks})"
            row = self.row(f"sha256, {blocks} blocks", [elf, "--call", call])
            yield row
            yield Row(
                f"{row.name}, no outputs", self.measure([elf, "--call", call, "--no-outputs"]), row.before
            )

    def x25519(self) -> Iterator[Row]:
        if not self.options.debian:
            note("X25519 is left out: it needs --debian")
            return
        folder = fetch(self.options.debian)
        libc = folder / debian.LIBC
        claim: Command = [folder / debian.SODIUM, "--call", X25519, "--lib", libc]
        yield self.row("X25519, no outputs", [*claim, "--bind", f"memcpy={libc}:memmove", "--no-outputs"])


def ms(seconds: float) -> str:
    return f"{1000 * seconds:,.{0 if seconds >= 0.1 else 1}f}"


def times(ratio: float) -> str:
    return f"{ratio:,.{0 if ratio > 10 else 1}f}×"


def comparison(row: Row) -> str:
    return row.remark + "; ".join(
        f"{peer} unfinished in {peers.ANGR_SECONDS} s: **>{times(peers.ANGR_SECONDS / row.ours.cpu)}**"
        if seconds is None
        else f"{peer} {ms(seconds)} ms: **{times(seconds / row.ours.cpu)}**"
        for peer, seconds in row.theirs.items()
    )


COLUMNS = [
    *["Workload", "Instructions", "certify, ms", "check, ms", "Peak MB", "Certificate, kB"],
    *["Speed-up on the baseline", "Comparison"],
]


def cells(row: Row) -> list[str]:
    ours = row.ours
    return [
        row.name,
        f"{ours.instructions:,}" if ours.instructions else "",
        ms(ours.certify.cpu),
        ms(ours.check.cpu),
        f"{ours.megabytes:,.0f}",
        f"{ours.certificate_bytes / 1000:,.0f}",
        times(row.before / ours.cpu) if row.before else "",
        comparison(row),
    ]


def print_line(texts: list[str]) -> None:
    print("| " + " | ".join(texts) + " |", flush=True)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    add("--alone", action="store_true", help="leave out the peers")
    add("--seconds", type=float, default=1, help="the processor time to spend on timing each command")
    add("--program", type=Path, action="append", default=[], help="another LET* of states for Stateman")
    add("--peers-python", type=Path, default=Path(sys.executable), help="a Python that has Triton or angr")
    add("--bin", type=Path, help="a folder with the commands; by default they are built")
    add("--baseline", type=Path, help="a folder with an earlier build of the commands")
    add("--debian", type=Path, help="where to unpack Debian's libraries; without it they are left out")
    add("--plot", type=Path, help="write the plot to this SVG file (needs matplotlib)")
    options = parser.parse_args()
    if options.plot and not importlib.util.find_spec("matplotlib"):
        parser.error("--plot needs matplotlib")
    if not shutil.which("time"):
        parser.error("GNU time is needed, to measure memory")
    return options


def main() -> None:
    options = parse_options()
    if not options.bin:
        subprocess.run(["cargo", "build", "--release", "--bins"], cwd=ROOT, check=True)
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
