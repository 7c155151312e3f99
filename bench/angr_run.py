"""Runs one call under angr, with symbolic inputs at fixed addresses, and prints the CPU seconds.

Importing angr and loading the file are not timed. Simplification and action tracking are off, which makes
angr faster on these programs.
"""

import argparse
import gc
import logging
import os
import re
import signal
import time
from typing import Any

import angr

BUFFERS, STACK, RETURN = 0x2000_0000, 0x3000_8000, 0x4000_0000


def entry_state(project: Any, call: str) -> Any:
    """`call` is as for `certify --call`, with buffers of fixed size as its only arguments."""
    name, arguments = call.split(")")[0].split("(")
    options, symbol = angr.sim_options, project.loader.find_symbol
    state = project.factory.blank_state(
        addr=symbol(name).rebased_addr,
        add_options={options.ZERO_FILL_UNCONSTRAINED_MEMORY, options.ZERO_FILL_UNCONSTRAINED_REGISTERS},
        remove_options=options.simplification | {options.TRACK_CONSTRAINT_ACTIONS},
    )
    state.regs.ra, state.regs.sp = RETURN, STACK
    if pointer := symbol("__global_pointer$"):
        state.regs.gp = pointer.rebased_addr
    for number, argument in enumerate(arguments.split(",")):
        address, (size,) = BUFFERS + 0x1000 * number, re.findall(r"\[(\d+)\]", argument)
        setattr(state.regs, f"a{number}", address)
        if "out" not in argument.split():
            for offset in range(int(size)):
                state.memory.store(address + offset, angr.claripy.BVS(f"a{number}_{offset}", 8))
    return state


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("elf")
    parser.add_argument("call")
    parser.add_argument("--limit", type=float, required=True, help="CPU seconds")
    options = parser.parse_args()
    logging.getLogger("angr").setLevel(logging.ERROR)
    project = angr.Project(options.elf, auto_load_libs=False)
    paths = project.factory.simgr(entry_state(project, options.call))
    # Otherwise a collection of what start-up made may fall into the run, and outweigh a short one.
    gc.collect()
    gc.freeze()
    # A handler would not run while the solver does, so the signal ends the process.
    signal.setitimer(signal.ITIMER_PROF, options.limit)
    start = time.process_time()
    while paths.active:
        paths.step()
        paths.move("active", "returned", lambda state: state.addr == RETURN)
    seconds = time.process_time() - start
    if paths.errored or not paths.returned:
        raise RuntimeError(f"the call does not return: {paths} {paths.errored}")
    print(seconds, flush=True)
    # Freeing angr's terms can take longer than making them.
    os._exit(0)


if __name__ == "__main__":
    main()
