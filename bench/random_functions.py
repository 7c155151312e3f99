"""Certifies random C functions, and compares each theorem with real runs of the same machine code.

Seeds alternate between gcc and clang, and go through -O2, -O1, -O3 and -Os. Exits 1 if an answer is wrong,
or fewer than 97% of the functions are certified. With --compare it proves gcc -O2 the same as clang -O2
instead, and 90% must be proved.
"""

import argparse
import json
import os
import platform
import random
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from measure import output_of
from random_c import IN_BYTES, OUT_BYTES, PRELUDE, Generator, bits

ROOT = Path(__file__).resolve().parent.parent
LEVELS = ["-O2", "-O1", "-O3", "-Os"]
LEAST_SHARE = 0.97
LEAST_SHARE_COMPARED = 0.9
RUNS = 4


@dataclass
class Function:
    seed: int
    generator: Generator
    call: str
    program: Path
    renamed: Path
    inputs: list[dict[str, str]]


def draw_inputs(generator: Generator, dice: random.Random) -> dict[str, str]:
    edgy = bytes(dice.choice([0, 0x7F, 0x80, 0xFF, dice.randrange(256)]) for _ in range(IN_BYTES))
    inputs = {"x": dice.choice([edgy, dice.randbytes(IN_BYTES)]).hex()}
    for place in generator.parameters:
        width = bits(place.type)
        value = dice.choice([0, 2**width - 1, 2 ** (width - 1), dice.getrandbits(width), dice.getrandbits(4)])
        is_negative = place.type.startswith("i") and value >> (width - 1)
        inputs[place.text] = str(value - 2**width if is_negative else value)
    return inputs


def compile_and_link(source: Path, isa: str, by_clang: bool, level: str, program: Path) -> Path:
    """Gives the object file, which it leaves beside the program."""
    gcc, code = f"{isa}-linux-gnu-gcc", program.with_suffix(".o")
    relax = ["-mno-relax"] if isa == "riscv64" else []
    compiler = ["clang", f"--target={isa}-linux-gnu", *relax] if by_clang else [gcc]
    output_of([*compiler, level, "-w", "-ffreestanding", "-fno-stack-protector", "-c", source, "-o", code])
    output_of([gcc, "-nostdlib", "-static", "-Wl,-e,0", code, "-lgcc", "-o", program])
    return code


def build(seed: int, isa: str, folder: Path) -> Function:
    generator = Generator(seed)
    source, program, renamed = (folder / f"f{seed}.{end}" for end in ("c", "elf", "renamed.o"))
    source.write_text(generator.source())
    code = compile_and_link(source, isa, seed % 2 == 1, LEVELS[seed // 2 % len(LEVELS)], program)
    output_of([f"{isa}-linux-gnu-objcopy", f"--redefine-sym=f=f{seed}", "-G", f"f{seed}", code, renamed])
    dice = random.Random(seed)
    inputs = [draw_inputs(generator, dice) for _ in range(RUNS)]
    return Function(seed, generator, str(generator.description()["call"]), program, renamed, inputs)


def real_runs(functions: list[Function], isa: str, folder: Path) -> list[list[dict[str, str]]]:
    """The outputs of each function on each of its inputs, spelled as `certify eval` spells them."""
    declarations, statements = [], []
    for function in functions:
        generator, name = function.generator, f"f{function.seed}"
        declarations.append(f"{generator.result} {name}(const u8 *, u8 *, {generator.scalars()});")
        for inputs in function.inputs:
            data = ", ".join(map(str, bytes.fromhex(inputs["x"])))
            scalars = ", ".join(f"{inputs[place.text]}ull" for place in generator.parameters)
            spec = "%lld" if generator.result.startswith("i") else "%llu"
            statements.append(f'printf("{spec} ", (u64){name}((u8[]){{{data}}}, y, {scalars})); show();')
    show = f'void show(void) {{ for (int i = 0; i < {OUT_BYTES}; i++) printf("%02x", y[i]); puts(""); }}'
    lines = ["#include <stdio.h>", PRELUDE, f"u8 y[{OUT_BYTES}];", show, *declarations]
    source, driver = folder / "driver.c", folder / "driver"
    source.write_text("\n".join([*lines, "int main(void) {", *statements, "}"]))
    output_of(
        [f"{isa}-linux-gnu-gcc", "-w", "-static", source, *(f.renamed for f in functions), "-o", driver]
    )
    printed = output_of([driver] if platform.machine() == isa else [f"qemu-{isa}", driver])
    outputs = [dict(zip(("result", "y"), line.split(), strict=True)) for line in printed.splitlines()]
    return [outputs[start : start + RUNS] for start in range(0, len(outputs), RUNS)]


def judge(function: Function, expected: list[dict[str, str]], options: argparse.Namespace) -> tuple[str, str]:
    certify, certificate = options.bin / "certify", function.program.with_suffix(".bin")
    claim = ["--call", function.call]
    if options.compare:
        source, other = (function.program.with_suffix(end) for end in (".c", ".clang.elf"))
        compile_and_link(source, options.isa, False, "-O2", function.program)
        compile_and_link(source, options.isa, True, "-O2", other)
        claim += ["--same-as", str(other)]
    limits = ["--timeout", str(options.timeout), "--max-memory", "2G"]
    command = [certify, function.program, *claim, *limits, "-o", certificate]
    made = subprocess.run(command, capture_output=True, text=True, check=False)
    if made.returncode:
        return "open" if made.returncode == 3 else "wrong", (made.stdout + made.stderr).partition("\n")[0]
    try:
        output_of([options.bin / "check", certificate, "--binary", function.program, *claim])
        for inputs, outputs in zip(function.inputs, expected, strict=True):
            settings = [f"--set={name}={value}" for name, value in inputs.items()]
            found = json.loads(output_of([certify, "eval", certificate, *settings, "--json"]))["outputs"]
            if found != outputs:
                return "wrong", f"on {inputs} the theorem gives {found}, and a run {outputs}"
    except RuntimeError as error:
        return "wrong", str(error)
    return "right", ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("isa", choices=["aarch64", "x86_64", "riscv64"])
    parser.add_argument("--bin", type=Path, default=ROOT / "target/release")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--timeout", type=int, default=20)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--compare", action="store_true", help="prove gcc's code the same as clang's")
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the programs")
    options = parser.parse_args()
    tally: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(options.jobs) as pool:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        seeds = range(options.first, options.first + options.count)
        functions = list(pool.map(lambda seed: build(seed, options.isa, folder), seeds))
        runs = real_runs(functions, options.isa, folder)
        judged = pool.map(lambda function, expected: judge(function, expected, options), functions, runs)
        for function, (mark, reason) in zip(functions, judged, strict=True):
            tally[mark] += 1
            if reason:
                print(f"{mark} {function.seed} '{function.call}': {reason[:300]}", flush=True)
    print(f"{tally['right']} right, {tally['wrong']} wrong, {tally['open']} open")
    least_share = LEAST_SHARE_COMPARED if options.compare else LEAST_SHARE
    return int(tally["wrong"] > 0 or tally["right"] < least_share * options.count)


if __name__ == "__main__":
    sys.exit(main())
