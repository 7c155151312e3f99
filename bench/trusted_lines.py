#!/usr/bin/env python3
"""Prints the lines of the trusted crates by their evidence, as docs/trust.md quotes them."""

import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCES = ["core/src", "checker/src", "checker/kernel/src", "checker/machine/src"]
# A file is in the first class that has a prefix of its path.
CLASSES = {
    "Proved in ACL2, or mirrored by the proved reference and compared with it": [
        "checker/kernel/src/",
    ],
    "Tested against an outside oracle": [
        "core/src/atom.rs",
        "core/src/int.rs",
        "core/src/eval/",
        "checker/machine/src/isa/",
        "checker/machine/src/load/",
        "checker/machine/src/contract.rs",
        "checker/machine/src/expand/calls.rs",
        "checker/machine/src/expand/imports.",
    ],
    "Only read, and tested by its authors' own cases": [""],
}
# The reference starts from a decoded certificate, and a monitor has no oracle.
ONLY_READ = ("checker/kernel/src/derivation/", "checker/machine/src/isa/riscv/version1/")


def line_count(path: Path) -> int:
    text = path.read_text()
    if path.suffix == ".rs":
        command = ["rustfmt", "--edition", "2024", "--config-path", "/dev/null"]
        text = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
    return len(text.splitlines())


def class_of(name: str) -> str:
    if name.startswith(ONLY_READ):
        return list(CLASSES)[-1]
    return next(title for title, prefixes in CLASSES.items() if name.startswith(tuple(prefixes)))


def main() -> None:
    lines = {title: {".rs": 0, ".lisp": 0} for title in CLASSES}
    for path in (path for source in SOURCES for path in (ROOT / source).rglob("*.*")):
        lines[class_of(path.relative_to(ROOT).as_posix())][path.suffix] += line_count(path)
    print("| Evidence | Rust | Term language |\n|---|--:|--:|")
    for title, counts in lines.items():
        print(f"| {title} | {counts['.rs']:,} | {counts['.lisp']:,} |")


if __name__ == "__main__":
    main()
