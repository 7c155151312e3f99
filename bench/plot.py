"""The plot of docs/benchmarks.md."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure


def draw(bars: list[tuple[str, float, float, bool]], path: Path) -> None:
    """Each bar is a label, our seconds, the peer's seconds, and whether the peer finished."""
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "statecert", "font.size": 9})
    figure = Figure(figsize=(8, 1.2 + 0.32 * len(bars)), layout="constrained")
    axes = figure.subplots()
    labels, ours, theirs, finished = zip(*bars, strict=True)
    rows = range(len(bars))
    axes.hlines(rows, ours, theirs, color="#bbbbbb", zorder=1)
    axes.scatter(ours, rows, color="#0b6e4f", label="certify and check")
    for done, marker, label in [(True, "o", "peer, with no proof"), (False, ">", "peer, stopped unfinished")]:
        chosen = [row for row in rows if finished[row] == done]
        if chosen:
            axes.scatter([theirs[row] for row in chosen], chosen, color="#c1440e", marker=marker, label=label)
    axes.set_yticks(rows, labels)
    axes.invert_yaxis()
    axes.set_xscale("log")
    axes.set_xlabel("CPU seconds")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, metadata={"Date": None, "Creator": None})
