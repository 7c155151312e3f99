"""Times the tools that Statecert is compared with. Their start-up is not counted."""

import json
import re
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

BENCH = Path(__file__).resolve().parent
ANGR_SECONDS = 100


def stateman(program: Path, with_rewriter: bool, scratch: Path) -> float:
    """The CPU seconds that Stateman spends on a LET* of states, in a new ACL2."""
    call = f"(acl2::time-stateman '{program.read_text()} {'t' if with_rewriter else 'nil'} state)"
    script = (BENCH / "stateman.lsp").read_text() + call
    done = subprocess.run(["acl2"], input=script, cwd=scratch, capture_output=True, text=True, check=False)
    found = re.search(r"^MEASURED (\d+) [1-9]", done.stdout, re.MULTILINE)
    if not found or "ACL2 Error" in done.stdout:
        raise RuntimeError(f"Stateman gave no result:\n{done.stdout[-1000:]}")
    return int(found[1]) / 1000


def angr(python: Path, elf: Path, call: str) -> float | None:
    """The CPU seconds of angr's run, or None if it passes ANGR_SECONDS."""
    command = [python, BENCH / "angr_run.py", elf, call, "--limit", str(ANGR_SECONDS)]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode == -signal.SIGPROF:
        return None
    if done.returncode:
        sys.exit(f"angr failed on {elf.name}:\n{done.stderr[-1000:]}")
    return float(done.stdout.splitlines()[-1])


def triton(python: Path, elf: Path, call: str, runs: int) -> float:
    """The least CPU seconds of Triton's run, in the quickest mode whose terms are right on other inputs."""

    def run(*flags: str) -> dict[str, Any]:
        command = [str(python), str(BENCH / "triton_run.py"), str(elf), call, *flags]
        return dict(json.loads(subprocess.run(command, capture_output=True, check=True).stdout))

    # A table that is read at a symbolic index needs the slower mode. A branch on data is wrong in both.
    first = run("--mode=tuned", "--general")
    is_general = first["general"].startswith("2/") or first["symbolic_branches"] > 0
    return min(float(run("--mode=tuned" if is_general else "--mode=array")["run"]) for _ in range(runs))
