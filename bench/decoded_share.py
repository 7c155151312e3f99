"""Measures the share of the instructions in Debian's libraries that a model decodes.

objdump splits each library's .text into instructions, and the model says of each whether it is legal.
Exits 1 if the share is below 99.5%.
"""

import argparse
import re
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from debian_packages import fetch

ROOT = Path(__file__).resolve().parent.parent
LIBRARIES = ["libsodium.so.23", "libnettle.so.8", "libmbedcrypto.so.16", "libbearssl.so.0", "libz.so.1"]
LEAST_SHARE = 0.995
LINE = re.compile(r"^ *[0-9a-f]+:\t([0-9a-f ]+)\t(\S+)", re.MULTILINE)


@dataclass
class Target:
    model: str
    architecture: str
    objdump: list[str]


TARGETS = {
    "x86_64": Target("x86-64", "amd64", ["x86_64-linux-gnu-objdump", "--insn-width=16"]),
    "aarch64": Target("AArch64", "arm64", ["aarch64-linux-gnu-objdump"]),
}


def instructions(target: Target, library: Path) -> Counter[tuple[str, str]]:
    """How often each word occurs, with its mnemonic. objdump prints the lowest group of bytes first."""
    listing = subprocess.check_output([*target.objdump, "-d", "-j", ".text", library], text=True)
    return Counter(("".join(reversed(groups.split())), name) for groups, name in LINE.findall(listing))


def refused(target: Target, words: set[str]) -> set[str]:
    command = ["cargo", "run", "-q", "-p", "statecert-machine", "--example", "refused", "--", target.model]
    return set(subprocess.check_output(command, input="\n".join(words), text=True, cwd=ROOT).split())


def measure(name: str, folder: Path) -> float:
    target = TARGETS[name]
    libraries = fetch(folder / target.architecture, target.architecture)
    found = {library: instructions(target, libraries / library) for library in LIBRARIES}
    found["all"] = sum(found.values(), Counter())
    illegal = refused(target, {word for word, _ in found["all"]})
    print(f"\n| {name} | Instructions | Decoded | Commonest of the rest |\n|---|--:|--:|---|")
    share = 0.0
    for library, counts in found.items():
        rest: Counter[str] = Counter()
        for (word, mnemonic), count in counts.items():
            if word in illegal:
                rest[mnemonic] += count
        share = 1 - rest.total() / counts.total()
        commonest = ", ".join(f"{mnemonic} {count}" for mnemonic, count in rest.most_common(8))
        print(f"| {library} | {counts.total():,} | {share:.2%} | {commonest} |")
    return share


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--isa", default=",".join(TARGETS), help="separated by commas")
    parser.add_argument("--debian", type=Path, default=ROOT / "target/debian", help="where to unpack")
    arguments = parser.parse_args()
    shares = [measure(name, arguments.debian) for name in arguments.isa.split(",")]
    sys.exit(min(shares) < LEAST_SHARE)


if __name__ == "__main__":
    main()
