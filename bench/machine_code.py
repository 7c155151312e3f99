"""Runs `certify` and `check` on machine code, judges each answer, and prints the tables of the docs.

Exits 1 if an answer is wrong. A claim that is left undecided is listed with its reason.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import debian_functions as debian
import mutants
from debian_packages import fetch

ROOT = Path(__file__).resolve().parent.parent
FIXTURES, SPECS = ROOT / "fixtures/riscv", ROOT / "fixtures/specs"
WORKLOADS: dict[str, Any] = json.loads((FIXTURES / "workloads.json").read_text())
SORTED = (
    "(and "
    + " ".join(f"(<= (field (after v) {at} 4) (field (after v) {at + 4} 4))" for at in (0, 4, 8))
    + ")"
)


@dataclass
class Case:
    name: str
    file: Path
    flags: list[str]
    inputs: dict[str, str] = field(default_factory=dict)
    outputs: dict[str, str] = field(default_factory=dict)
    refuted_by: str = ""
    """If the claim is false, words that the reason must have."""
    mutant: mutants.Mutant | None = None


def call(name: str) -> list[str]:
    return ["--call", WORKLOADS[name]["call"]]


def builds(folder: Path) -> list[Case]:
    return [
        Case(
            f"{name} {xlen} -{level}",
            folder / f"{name}.{xlen}.{level}.elf",
            call(name),
            work["inputs"],
            work["outputs"],
        )
        for name, work in WORKLOADS.items()
        for xlen in ("rv64", "rv32")
        for level in ("O2", "O0")
    ]


def questions(folder: Path, scratch: Path) -> list[Case]:
    def ask(title: str, name: str, *flags: str | Path, refuted_by: str = "") -> Case:
        file = folder / f"{name}.rv64.O2.elf"
        return Case(f"{name}: {title}", file, [*call(name), *map(str, flags)], refuted_by=refuted_by)

    def meets(name: str, formula: str) -> Case:
        return ask("meets its specification", name, "--ensure", formula, "--spec", SPECS / f"{name}.lisp")

    cases = [ask("-O2 is -O0", name, "--same-as", folder / f"{name}.rv64.O0.elf") for name in WORKLOADS]
    for name in ("chacha20", "sha256", "aes128"):
        cases.append(ask("RV64 is RV32", name, "--same-as", folder / f"{name}.rv32.O2.elf"))
    cases += [
        ask("is cmp_early", "cmp_ct", "--same-as", folder / "cmp_early.rv64.O2.elf"),
        ask("is crc32_table", "crc32_bit", "--same-as", folder / "crc32_table.rv64.O2.elf"),
        ask("adds", "add256", "--ensure", "(= (+ sum (* (expt 2 256) result)) (+ a b))"),
        ask("sorts", "sort4", "--ensure", SORTED),
        meets("chacha20", "(= stream (chacha20-block key nonce))"),
        meets("sha256", "(= (after hash) (sha256-compress hash block))"),
    ]
    leaks = {"cmp_early": "branches on a secret", "aes128": "has an address", "crc32_table": "has an address"}
    for name in ("chacha20", "sha256", "add256", "cmp_ct", *leaks):
        cases.append(ask("constant time", name, "--constant-time", refuted_by=leaks.get(name, "")))
    for mutant in mutants.MUTANTS:
        case = ask(mutant.title, mutant.program, "--same-as", mutant.build(scratch), refuted_by="differ")
        case.mutant = mutant
        cases.append(case)
    return cases


def debian_cases(folder: Path) -> list[Case]:
    cases = []
    for function in debian.FUNCTIONS:
        calls = [word for signature in function.calls for word in ("--call", signature)]
        name = f"{function.library.split('.')[0]}: {function.name} ({function.source})"
        file, flags = folder / function.library, calls + function.flags
        cases.append(Case(name, file, flags, function.inputs, function.outputs, function.refuted_by))
    compress = ["--call", "nettle_sha256_compress(inout hash[32] align 4, in block[64])"]
    other = "mbedtls_internal_sha256_process({scratch head[72], inout hash[32], scratch tail[4]} align 8, in block[64])"
    core = ["--call", "_nettle_chacha_core(out stream[64] align 4, secret state[64] align 8, 20)"]
    chacha = ["--ensure", "(= stream (chacha20-core state))", "--spec", str(SPECS / "chacha20.lisp")]
    sha256 = [
        "--ensure",
        "(= (after hash) (sha256-compress hash block))",
        "--spec",
        str(SPECS / "sha256.lisp"),
    ]
    for name, flags in [
        (
            "SHA-256 compression is libmbedcrypto's",
            [*compress, "--same-as", debian.MBEDTLS, "--other-call", other],
        ),
        ("SHA-256 compression meets the specification", compress + sha256),
        ("ChaCha20 core meets the specification", core + chacha),
    ]:
        cases.append(Case(f"libnettle: {name}", folder / debian.NETTLE, flags + debian.WITH_LIBC))
    return cases


def timed(command: list[str | Path], folder: Path) -> tuple[int, Any, float]:
    start = time.perf_counter()
    done = subprocess.run([*command, "--json"], cwd=folder, capture_output=True, text=True, check=False)
    return done.returncode, json.loads(done.stdout or "{}"), time.perf_counter() - start


def run(case: Case, binaries: Path, scratch: Path, timeout: int) -> tuple[bool, str]:
    """Whether no answer is wrong, and the cells of the case's row."""
    certify, certificate, folder = binaries / "certify", scratch / "cert.bin", case.file.parent
    code, report, seconds = timed(
        [certify, case.file, *case.flags, "-o", certificate, f"--timeout={timeout}"], folder
    )
    if code != 0:
        goal = (report.get("goals") or [{}])[0]
        reason = str(goal.get("reason") or report.get("error")).splitlines()[0]
        is_expected = code == 1 and bool(case.refuted_by) and case.refuted_by in reason
        if is_expected and case.mutant:
            is_expected = case.mutant.differs_under_qemu(goal["counterexample"], scratch)
        verdict = "refuted" if is_expected else "undecided" if code == 3 else "WRONG"
        return verdict != "WRONG", f"{verdict}: {reason} | | {seconds:.2f} | |"
    checked, verdict, checking = timed(
        [binaries / "check", certificate, "--binary", case.file, *case.flags], folder
    )
    if checked != 0 or case.refuted_by:
        return False, f"WRONG: {verdict.get('reason', 'a false claim is proved')} | | | |"
    if case.outputs:
        settings = [f"--set={name}={value}" for name, value in case.inputs.items()]
        evaluated = timed([certify, "eval", certificate, *settings], folder)[1]
        if evaluated.get("outputs") != case.outputs:
            return False, f"WRONG: {evaluated} | | | |"
    instructions, size = report["stats"]["instructions"], report["stats"]["certificate_bytes"]
    return True, f"proved | {instructions:,} | {seconds:.2f} | {checking:.2f} | {size / 1000:,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["builds", "questions", "debian"])
    parser.add_argument("--only", default="", help="run the cases whose name has this text")
    parser.add_argument("--binaries", type=Path, default=ROOT / "target/release", help="certify's folder")
    parser.add_argument("--programs", type=Path, default=FIXTURES, help="the folder of the ten programs")
    parser.add_argument("--debian", type=Path, default=ROOT / "target/debian", help="where to unpack")
    parser.add_argument("--timeout", type=int, default=60, help="seconds for each case")
    arguments = parser.parse_args()
    all_right = True
    with tempfile.TemporaryDirectory() as name:
        scratch, programs = Path(name), arguments.programs.resolve()
        if arguments.table == "debian":
            cases = debian_cases(fetch(arguments.debian))
        else:
            cases = builds(programs) if arguments.table == "builds" else questions(programs, scratch)
        print(
            "| Claim | Answer | Instructions | `certify`, s | `check`, s | Certificate, kB |\n|---|---|--:|--:|--:|--:|"
        )
        for case in cases:
            if arguments.only in case.name:
                right, cells = run(case, arguments.binaries.resolve(), scratch, arguments.timeout)
                print(f"| {case.name} | {cells} |", flush=True)
                all_right &= right
    sys.exit(0 if all_right else 1)


if __name__ == "__main__":
    main()
