"""Fetches and unpacks Debian's libraries: debian_packages.py DIRECTORY.

apt runs with a state directory of its own, on the Debian mirror that this machine already uses,
so nothing is installed and the packages' signatures are checked.
"""

import subprocess
import sys
from pathlib import Path

SUITE = "trixie"  # The first release that has riscv64.
KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
PACKAGES = [
    "libsodium23",
    "libnettle8t64",
    "libmbedcrypto16",
    "libgcc-s1",
    "libbearssl0",
    "zlib1g",
    "libc6",
    "libgmp10",
    "libssl3t64",
    "libxxhash0",
]
TRIPLES = {"riscv64": "riscv64-linux-gnu", "amd64": "x86_64-linux-gnu", "arm64": "aarch64-linux-gnu"}


def mirror() -> str:
    command = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian"]
    found = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    if not found:
        sys.exit("apt knows no Debian mirror; run apt-get update on a Debian machine")
    return found[0]


def fetch(directory: Path, architecture: str = "riscv64") -> Path:
    """Returns the folder that holds the libraries. A second call downloads nothing."""
    directory = directory.resolve()
    libraries = directory / "root/usr/lib" / TRIPLES[architecture]
    done = directory / "unpacked"
    if done.exists() and done.read_text().split() == PACKAGES:
        return libraries
    for folder in ["state/lists/partial", "cache/archives/partial", "debs"]:
        (directory / folder).mkdir(parents=True, exist_ok=True)
    (directory / "status").touch()
    (directory / "sources.list").write_text(f"deb [signed-by={KEYRING}] {mirror()} {SUITE} main\n")
    options = {
        "APT::Architecture": architecture,
        "APT::Architectures": architecture,
        "Dir::State": directory / "state",
        "Dir::State::status": directory / "status",
        "Dir::Cache": directory / "cache",
        "Dir::Etc::SourceList": directory / "sources.list",
        "Dir::Etc::SourceParts": "-",
    }
    apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in options.items())]
    subprocess.run([*apt, "update"], check=True)
    subprocess.run([*apt, "download", *PACKAGES], check=True, cwd=directory / "debs")
    for package in sorted((directory / "debs").glob("*.deb")):
        subprocess.run(["dpkg-deb", "--extract", package, directory / "root"], check=True)
    done.write_text(" ".join(PACKAGES))
    return libraries


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(fetch(Path(sys.argv[1])))
