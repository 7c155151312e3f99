"""Runs libsodium.toml on Debian's builds, has `check` accept each folder, and prints a table.

Each build's certificates and reports stay in a folder of its own under --work. Exits 1 if `check` rejects
a claim that `certify` proved, or if real runs of a refutation do not part at the branch that it names.
"""

import argparse
import json
import re
import resource
import shutil
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from debian_packages import TRIPLES, fetch
from real_leaks import parting

CLAIMS = Path(__file__).with_name("libsodium.toml")
LIBRARY = "libsodium.so.23"


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(command: list[str | Path], folder: Path) -> tuple[str, float]:
    """What the command prints, and its processor time."""
    start = processor_seconds()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if not done.stdout:
        sys.exit(done.stderr)
    return done.stdout, processor_seconds() - start


def is_confirmed(claim: dict[str, Any], libraries: Path, architecture: str) -> bool:
    calls = {own["name"]: own["call"] for own in tomllib.loads(CLAIMS.read_text())["claim"]}
    named = re.search(r"at (0x\w+)\S* .*branches on a secret", claim["reason"])
    found = None
    if named:
        runs = [claim["counterexample"], claim["counterexample"] | claim["second_run"]]
        found = parting(libraries / LIBRARY, libraries, architecture, calls[claim["name"]], runs)
    agrees = named is not None and found == int(named[1], 16)
    verdict = "confirmed" if agrees else "NOT confirmed"
    print(f"{architecture} {claim['name']}, {verdict} under qemu: {claim['reason']}", file=sys.stderr)
    return agrees


def measure(architecture: str, arguments: argparse.Namespace, flags: list[str]) -> bool:
    """Prints a row, and says whether `check` accepts all that was proved, and qemu all that was refuted."""
    folder = arguments.work / architecture
    shutil.rmtree(folder / "certs", ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(CLAIMS, folder)
    libraries = fetch(arguments.debian / architecture, architecture)
    shutil.copy(libraries / LIBRARY, folder)
    tools = arguments.bin.resolve()

    output, proving = run([tools / "certify", CLAIMS.name, "--json", "--html", "report.html", *flags], folder)
    (folder / "report.json").write_text(output)
    report = json.loads(output)
    if "error" in report:
        sys.exit(report["error"])
    output, checking = run([tools / "check", "certs", "--claims", CLAIMS.name, "--json"], folder)
    valid = {verdict["file"] for verdict in map(json.loads, output.splitlines()) if verdict["valid"]}

    counts = Counter(claim["status"] for claim in report["claims"])
    cells = [counts[status] for status in ["proved", "refuted", "unknown", "error"]]
    row = [architecture, *map(str, cells), str(len(valid)), f"{proving:.0f} s", f"{checking:.0f} s"]
    print("|", " | ".join(row), "|", flush=True)
    proved = [claim for claim in report["claims"] if claim["status"] == "proved"]
    refuted = [claim for claim in report["claims"] if claim["status"] == "refuted"]
    confirmed = [is_confirmed(claim, libraries, architecture) for claim in refuted]
    return all(confirmed) and all(claim["certificate"] in valid for claim in proved)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to certify.")
    parser.add_argument("--bin", type=Path, default=Path("target/release"))
    parser.add_argument("--debian", type=Path, default=Path("target/debian"), help="unpacked Debian packages")
    parser.add_argument("--work", type=Path, default=Path("target/libsodium"))
    parser.add_argument("--build", action="append", choices=list(TRIPLES), help="by default, all")
    arguments, flags = parser.parse_known_args()
    print("| Build | Proved | Refuted | Undecided | In error | Accepted | `certify` | `check` |")
    print("|---" * 8 + "|")
    accepted = [measure(architecture, arguments, flags) for architecture in arguments.build or TRIPLES]
    sys.exit(0 if all(accepted) else 1)


if __name__ == "__main__":
    main()
