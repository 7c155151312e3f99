"""Runs libsodium.toml on Debian's builds, has `check` accept each folder, and prints a table.

Each build's certificates and reports stay in a folder of its own under --work. Exits 1 if `check` rejects
a claim that `certify` proved.
"""

import argparse
import json
import resource
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

from debian_packages import TRIPLES, fetch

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


def measure(architecture: str, arguments: argparse.Namespace, flags: list[str]) -> bool:
    """Prints a row, and says whether `check` accepts all that was proved."""
    folder = arguments.work / architecture
    shutil.rmtree(folder / "certs", ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(CLAIMS, folder)
    shutil.copy(fetch(arguments.debian / architecture, architecture) / LIBRARY, folder)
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
    return all(claim["certificate"] in valid for claim in report["claims"] if claim["status"] == "proved")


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
