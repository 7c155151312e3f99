"""Fixtures with one small fault each, and a test under qemu that an input shows the fault."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

SOURCES = Path(__file__).resolve().parent.parent / "fixtures/riscv/src"
COMPILE = [
    "riscv64-unknown-elf-gcc",
    *("-march=rv64imc", "-mabi=lp64", "-O2", "-ffreestanding", "-nostdlib", "-static"),
    *("-Wl,--no-warn-rwx-segments", f"-I{SOURCES}"),
]
# Exits 1 if the two functions differ on the inputs A and B. Each writes to its third argument.
DRIVER = """
#include "fixture.h"
static const u8 a[] __attribute__((aligned(8))) = {A}, b[] __attribute__((aligned(8))) = {B};
static u8 one[64] __attribute__((aligned(8))), other[64] __attribute__((aligned(8)));
u32 right(const u8 *, const u8 *, u8 *), wrong(const u8 *, const u8 *, u8 *);
int selftest(void) {
  u32 x = right(a, b, one), y = wrong(a, b, other);
  return differs(one, other, 64) || (RETURNS && x != y);
}
"""


@dataclass
class Mutant:
    title: str
    program: str
    function: str
    inputs: tuple[str, str]
    old: str
    new: str
    returns: bool = False

    def source(self) -> str:
        text = (SOURCES / f"{self.program}.c").read_text()
        if text.count(self.old) != 1:
            raise ValueError(f"{self.program}.c does not have {self.old!r} exactly once")
        return text.replace(self.old, self.new)

    def build(self, scratch: Path) -> Path:
        return link(scratch / f"{self.program}.mutant.elf", [self.source()])

    def differs_under_qemu(self, values: dict[str, str], scratch: Path) -> bool:
        a, b = (",".join(map(str, bytes.fromhex(values[name]))) for name in self.inputs)
        driver = DRIVER.replace("{A}", f"{{{a}}}").replace("{B}", f"{{{b}}}")
        texts = [driver.replace("RETURNS", str(int(self.returns)))]
        for name, text in [("right", (SOURCES / f"{self.program}.c").read_text()), ("wrong", self.source())]:
            texts.append(re.sub(rf"\b{self.function}\b", name, text).replace("selftest", f"test_{name}"))
        return (
            subprocess.run(["qemu-riscv64", link(scratch / "both.elf", texts)], check=False).returncode == 1
        )


def link(elf: Path, texts: list[str]) -> Path:
    files = [elf.with_suffix(f".{number}.c") for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text)
    subprocess.run([*COMPILE, "-o", elf, *files, SOURCES / "start.c", SOURCES / "runtime.c"], check=True)
    return elf


MUTANTS = [
    Mutant(
        "a changed rotation count", "chacha20", "chacha20_block", ("key", "nonce"), "x[c], 12)", "x[c], 13)"
    ),
    Mutant("one wrong S-box entry", "aes128", "aes128_encrypt", ("key", "pt"), "0x9d, 0x38", "0x9d, 0x39"),
    Mutant(
        "a carry lost on one input in 2^64", "add256", "add256", ("a", "b"), " | (t < s)", "", returns=True
    ),
]
