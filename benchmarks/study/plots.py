"""The study's pictures."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.study.markdown import NAMES

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9")


def bars(means, path):
    """Draw, for each size, each setting's reward as a share of the first setting's."""
    figure = Figure(figsize=(7.5, 2.8), layout="constrained")
    axes = figure.subplots()
    settings = list(next(iter(means.values())))
    width = 0.8 / len(settings)
    for place, setting in enumerate(settings):
        shares = [100 * row[setting] / (row[settings[0]] or 1) for row in means.values()]
        axes.bar(
            np.arange(len(means)) - 0.4 + (place + 0.5) * width, shares, width, label=setting, color=COLOURS[place]
        )
    axes.set_xticks(range(len(means)), list(means), fontsize=8)
    axes.set(xlabel="images × windows", ylabel=f"reward, % of\n“{settings[0]}”")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=len(settings), frameon=False)
    figure.savefig(path, dpi=100)


def curves(panels, path):
    """Draw reward against time. `panels` maps each instance's name to the record of each method's run."""
    columns = min(len(panels), 4)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(2.6 * columns + 0.4, 2.2 * rows + 0.7), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, sharex=True).ravel()
    handles = {}
    for axes, (name, runs) in zip(grid, panels.items(), strict=False):
        for method, run in runs.items():
            colour = COLOURS[list(NAMES).index(method)]
            times, rewards = zip(*run["curve"], (run["time"], run["reward"]), strict=True)
            (handles[NAMES[method]],) = axes.step(times, rewards, where="post", color=colour)
            axes.plot(times[-1], rewards[-1], "*" if run["proved"] else ".", color=colour, markersize=8, clip_on=False)
        if bounds := [run["bound"] for run in runs.values() if run["bound"] is not None]:
            handles["least bound"] = axes.axhline(min(bounds), color="grey", linewidth=0.8, linestyle="--", zorder=0)
        axes.set_title(name, fontsize=9)
        axes.set(xscale="log", ylim=(0, 1.08 * max(1, *(run["reward"] for run in runs.values()), *sorted(bounds)[:1])))
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    for axes in grid[len(panels) :]:
        axes.set_visible(False)
    figure.supxlabel("seconds", fontsize=9)
    figure.supylabel("reward", fontsize=9)
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=len(handles), frameon=False, fontsize=9)
    figure.savefig(path, dpi=100)
