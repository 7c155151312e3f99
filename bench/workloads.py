"""Programs of the term language for the benchmarks, at any size."""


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
