"""Audits real ACL2 books, as they are and with each rule altered.

An altered rule has lost a hypothesis or has another constant. ACL2 evaluates it on small integers, and
none that it finds false may be proved. The books come from Debian's acl2-books-source.
"""

import argparse
import json
import random
import re
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

BOOKS = [
    "kestrel/arithmetic-light/mod",
    "kestrel/arithmetic-light/ash",
    "kestrel/bv/logand",
    "kestrel/bv/logxor",
    "ihs/logops-lemmas",
    "projects/stateman/byte-addressed-state",
]
TOKEN = re.compile(r'#\|.*?\|#|;[^\n]*|"(?:\\.|[^"\\])*"|[()]|(?:\|[^|]*\||[^\s()";|])+', re.DOTALL)
# Dropping one of these changes nothing for integers.
IDLE = {"integerp", "rationalp", "real/rationalp", "acl2-numberp", "syntaxp"}

Form = str | list["Form"]


def parse(text: str) -> list[Form]:
    stack: list[list[Form]] = [[]]
    for token in TOKEN.findall(text):
        if token == "(":
            stack.append([])
        elif token == ")":
            finished = stack.pop()
            stack[-1].append(finished)
        elif not token.startswith((";", "#|")):
            stack[-1].append(token)
    return stack[0]


def show(form: Form) -> str:
    return form if isinstance(form, str) else "(" + " ".join(map(show, form)) + ")"


def head(form: Form) -> str:
    return form[0].lower() if isinstance(form, list) and form and isinstance(form[0], str) else ""


def lists(form: Form) -> Iterator[list[Form]]:
    if isinstance(form, list) and head(form) != "syntaxp":
        yield form
        for item in form:
            yield from lists(item)


def is_idle(hypothesis: Form) -> bool:
    if head(hypothesis) in ("force", "case-split"):
        return is_idle(hypothesis[1])
    return head(hypothesis) in IDLE and (head(hypothesis) == "syntaxp" or isinstance(hypothesis[1], str))


def alter(formula: Form, chance: random.Random) -> bool:
    """Changes the formula in place, if it has a hypothesis or a constant."""
    drops: list[tuple[list[Form], int]] = []
    if isinstance(formula, list) and head(formula) == "implies":
        hypotheses = formula[1]
        if isinstance(hypotheses, list) and head(hypotheses) == "and":
            drops = [(hypotheses, place) for place in range(1, len(hypotheses))]
        else:
            drops = [(formula, 1)]
    drops = [(owner, place) for owner, place in drops if not is_idle(owner[place])]
    numbers = [
        (owner, place)
        for owner in lists(formula)
        for place, item in enumerate(owner)
        if isinstance(item, str) and re.fullmatch(r"-?\d+", item)
    ]
    if drops and (not numbers or chance.random() < 0.5):
        owner, place = chance.choice(drops)
        owner[place] = "t"
    elif numbers:
        owner, place = chance.choice(numbers)
        owner[place] = str(int(show(owner[place])) + chance.choice([-1, 1]))
    return bool(drops or numbers)


def altered_book(path: Path, chance: random.Random) -> tuple[str, dict[str, str]]:
    """The book's text, and the formula of each altered rule by its new name."""
    forms = parse(path.read_text(encoding="latin-1"))
    formulas: dict[str, str] = {}
    for event in list(lists(forms)):
        if head(event) == "include-book" and ":dir" not in event:
            event[1] = f'"{path.parent / show(event[1])[1:-1]}"'
        elif head(event) in ("defthm", "defthmd", "defrule"):
            place = 2
            while show(event[place]).startswith(":"):
                place += 2
            if alter(event[place], chance):
                name = f"ALTERED-{len(formulas)}"
                event[1] = name
                formulas[name] = show(event[place])
    return "\n".join(map(show, forms)), formulas


def audit(certify: Path, book: Path) -> tuple[dict[str, Any], float]:
    """The report, and the seconds of processor time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run([certify, "audit", book, "--json"], capture_output=True, check=False).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return json.loads(output), after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def evaluate_in_acl2(book: Path, formulas: dict[str, str]) -> dict[str, str]:
    """TRUE or FALSE for each formula that ACL2 can evaluate."""
    package = next(form for form in parse(book.read_text(encoding="latin-1")) if head(form) == "in-package")
    script = [
        (Path(__file__).parent / "rule_books.lsp").read_text(),
        f'(include-book "{book.with_suffix("")}")',
        show(package),
        *(f"(acl2::try '{name} '{formula} acl2::state)" for name, formula in formulas.items()),
    ]
    log = subprocess.run(
        ["acl2"], input="\n".join(script), capture_output=True, text=True, check=False
    ).stdout
    truths = dict(re.findall(r"(ALTERED-\d+) IS (TRUE|FALSE)", log))
    if not truths:
        sys.exit(f"ACL2 evaluated nothing:\n{log[-2000:]}")
    return truths


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--certify", type=Path, default=Path("target/release/certify"))
    parser.add_argument("--books", type=Path, default=next(Path("/usr/share").glob("acl2-*/books"), None))
    parser.add_argument("--altered", type=int, metavar="SEED", help="alter each rule, and compare with ACL2")
    parser.add_argument("names", nargs="*", default=BOOKS)
    arguments = parser.parse_args()
    if arguments.books is None:
        parser.error("no ACL2 books were found; install acl2-books-source, or give --books")
    failures = 0
    for name in arguments.names:
        path = arguments.books / f"{name}.lisp"
        if arguments.altered is None:
            report, seconds = audit(arguments.certify, path)
            print(f"{name}: {report['total']} in {seconds:.1f} s", flush=True)
            failures += report["total"]["refuted"]
            continue
        text, formulas = altered_book(path, random.Random(arguments.altered))
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "altered.lisp").write_text(text)
            report, _ = audit(arguments.certify, Path(folder) / "altered.lisp")
        statuses = {v["name"]: v["status"] for v in report["verdicts"] if v["name"] in formulas}
        judged = {rule: formulas[rule] for rule, status in statuses.items() if status != "outside"}
        truths = evaluate_in_acl2(path, judged)
        tally = Counter(
            f"{statuses[rule]}, {truths.get(rule, 'no value').lower()} in ACL2" for rule in judged
        )
        print(f"{name}: {dict(sorted(tally.items()))}", flush=True)
        for rule, formula in judged.items():
            if statuses[rule] == "proved" and truths.get(rule) == "FALSE":
                print(f"  proved, but false: {formula}")
                failures += 1
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
