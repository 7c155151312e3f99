"""Programs of the term language for the benchmarks, at any size."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

# Everything lies below 5,312, where Stateman's memory ends.
STACK_POINTER, KEYS, TEXT, TABLES, TALLY, STACK = 120, 512, 1024, 2048, 4352, 4864
LEFT, RIGHT, ROUND, SUM, MIX, INDEX, ENTRY = (8 * register for register in range(7))
ROUNDS, BOXES, BLOCKS = 4, 8, 96
BEFORE = "@"


@dataclass
class Write:
    address: int | str
    size: int
    value: int | str


Instruction = list[Write]


def read(address: int | str, size: int = 8) -> str:
    return f"(R {address} {size} {BEFORE})"


def move(register: int, value: int | str) -> Instruction:
    return [Write(register, 8, value)]


def push(register: int) -> Instruction:
    top = read(STACK_POINTER)
    return [Write(top, 8, read(register)), Write(STACK_POINTER, 8, f"(+ 8 {top})")]


def pop(register: int) -> Instruction:
    top = f"(+ -8 {read(STACK_POINTER)})"
    return [Write(register, 8, read(top)), Write(STACK_POINTER, 8, top)]


def substitute(box: int) -> Iterator[Instruction]:
    """A subroutine that looks six bits of MIX up in a table, and adds the entry into SUM."""
    yield push(ROUND)
    yield push(SUM)
    if box % 4 == 0:
        yield move(INDEX, read(MIX + box // 2, 1))
    else:
        yield move(INDEX, read(MIX))
        yield move(INDEX, f"(ASH {read(INDEX)} {-3 * box})")
    yield move(INDEX, f"(LOGAND 63 {read(INDEX)})" if box % 2 else f"(MOD {read(INDEX)} 64)")
    yield move(ENTRY, read(f"(+ {TABLES + 256 * box} (* 4 {read(INDEX)}))", 4))
    yield pop(SUM)
    yield move(SUM, f"(LOGXOR {read(SUM)} {read(ENTRY)})")
    yield pop(ROUND)


def feistel() -> Iterator[Instruction]:
    """Encrypts one block after another in place, for ever."""
    yield move(STACK_POINTER, STACK)
    yield move(ROUND, 0)
    for number in itertools.count():
        block = TEXT + 8 * (number % BLOCKS)
        yield move(ENTRY, read(block))
        yield move(LEFT, read(ENTRY, 4))
        yield move(RIGHT, read(ENTRY + 4, 4))
        yield [Write(f"(+ {TALLY} (* 8 (LOGAND 15 {read(LEFT)})))", 8, read(ROUND))]
        for key in range(ROUNDS):
            yield move(MIX, f"(+ {read(RIGHT)} {read(KEYS + 4 * key, 4)})")
            yield move(MIX, f"(MOD {read(MIX)} {1 << 32})")
            yield move(SUM, read(LEFT))
            for box in range(BOXES):
                yield from substitute(box)
            yield move(LEFT, read(RIGHT))
            yield move(RIGHT, read(SUM))
            yield move(ROUND, f"(+ 1 {read(ROUND)})")
        yield [Write(block, 4, read(LEFT))]
        yield [Write(block + 4, 4, read(RIGHT))]


def register_machine(length: int) -> str:
    """The state after so many instructions of a Feistel cipher, as one LET* of states."""
    bindings, before = [], "st"
    for counter, instruction in enumerate(itertools.islice(feistel(), length), 1):
        state = f"(!I {counter} {BEFORE})"
        for write in instruction:
            state = f"(!R {write.address} {write.size} {write.value} {state})"
        bindings.append(f"(s{counter} {state.replace(BEFORE, before)})")
        before = f"s{counter}"
    return "(let* (" + "\n".join(bindings) + f")\n{before})\n"


def copy(size: int) -> str:
    """Copies bytes one at a time between two symbolic buffers, and reads each of them back."""
    steps = (f"(s (!R (+ to {i}) 1 (R (+ from {i}) 1 s) s))" for i in range(size))
    tests = (f"(= (R (+ to {i}) 1 s) (R (+ from {i}) 1 st))" for i in range(size))
    return "\n".join(
        [
            f"(assume (disjoint to {size} from {size}))",
            "(prove (let* ((s st)",
            *steps,
            ") (and",
            *tests,
            ")))",
        ]
    )
