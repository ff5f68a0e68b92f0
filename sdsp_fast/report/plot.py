"""The plot: one column for each window, in order of time, above the stations and the acquisitions.

Windows are minutes in a week and would be hairlines on an even time axis. So the axis steps from window to
window, and a column's height is the window's length.
"""

from __future__ import annotations

import warnings
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sdsp_fast.errors import InputError, import_extra
from sdsp_fast.report import view, wording
from sdsp_fast.result import Result
from sdsp_fast.units import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

_INK, _SOFT, _LINE = "#17213a", "#5d6880", "#e4e8f0"
_SENT, _LEFT, _UNUSED, _LOST = view.PALETTE[0], "#c2c9d6", "#dde4f0", "#f9d5d0"
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # an id such as $x$ is no formula
_HALF = 0.42
"""Half a column's width."""
_LANE, _ACQUISITIONS = 0.065, 0.24
"""Heights, as shares of the tallest column."""
_FONT = 8
_MOST_VECTORS = 5_000


def plot(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the acquisitions, the windows by station and the segments by image. Return the axes.

    Without `ax`, they are on a new figure that pyplot does not know of: save it with `ax.figure.savefig`.
    """
    if not isinstance(result, Result):
        raise InputError(f"result: expected a Result, got {type(result).__name__}")
    if ax is None:
        inches = min(max(0.2 * result.instance.num_windows, 12), 28)
        figure = import_extra("matplotlib.figure", "plot").Figure(figsize=(inches, 7), layout="constrained")
        figure.get_layout_engine().set(w_pad=0.2, h_pad=0.2)
        ax = figure.add_subplot()
    elif not isinstance(ax, import_extra("matplotlib.axes", "plot").Axes):
        raise InputError(f"ax: expected Matplotlib axes, got {type(ax).__name__}")
    drawing = _Drawing(result, ax)
    drawing.frame()
    drawing.windows()
    drawing.stations()
    drawing.acquisitions()
    drawing.legend()
    return ax


def save_plot(result: Result, path: Path) -> None:
    """Write the plot in the format of the path's suffix."""
    from sdsp_fast.atomic import atomic_write

    figure: Any = plot(result).figure
    with warnings.catch_warnings(record=True) as caught, atomic_write(path, binary=True) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=150)
    # Matplotlib warns once for each character that its font lacks.
    lacking = "the plot's font lacks some characters of the ids; the report shows them all"
    for message in dict.fromkeys(lacking if "Glyph" in str(one.message) else str(one.message) for one in caught):
        warnings.warn(message, stacklevel=2)


class _Drawing:
    def __init__(self, result: Result, ax: Axes) -> None:
        self.result, self.instance, self.ax = result, result.instance, ax
        self.opens = self.instance.window_start
        self.length = self.instance.window_end - self.opens
        self.order = self.opens.argsort(kind="stable")
        self.column = self.order.argsort()
        self.lanes = view.lanes(self.instance)
        if self.lanes.names == ["Windows"]:
            self.lanes = self.lanes._replace(names=[])
        self.top = float(self.length.max(initial=0)) or 1.0
        self.floor = -self.top * (_LANE * (len(self.lanes.names) + 0.6) + _ACQUISITIONS)
        self.taken_at, self.left, self.right = self._place_images()
        self.width, self.height = (side * 72 / ax.figure.dpi for side in (ax.bbox.width, ax.bbox.height))  # points
        self.pitch = self.width / (self.right - self.left)
        self.keys: dict[str, str] = {}

    def _place_images(self) -> tuple[Floats, float, float]:
        """Return each image's x, which is left of all windows that start after it, and the limits of the axis."""
        taken, opens, count = self.instance.image_end, self.opens[self.order], len(self.opens)
        if not len(taken):
            return taken, -1.0, max(count, 1)
        if not count:
            return (taken - taken.min()) / (np.ptp(taken) or 1), -0.05, 1.05
        before, after = (0.5 + 0.3 * count * np.mean(outside) for outside in (taken < opens[0], taken >= opens[-1]))
        times = np.concatenate([[min(taken.min(), opens[0] - 1e-3)], opens, [max(taken.max(), opens[-1] + 1e-3)]])
        places = np.concatenate([[-before], np.arange(count), [count - 1 + after]])
        margin = 0.01 * count + 0.2
        return np.interp(taken, times, places), -before - margin, count - 1 + after + margin

    def boxes(self, label: str, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: Any, **style: Any) -> None:
        """Draw a box in each of the columns `x`."""
        from matplotlib.collections import PolyCollection

        x, low, high = np.broadcast_arrays(x, low, high)
        half = _HALF if self.pitch > 3 else 0.5
        corners: Any = np.transpose([[x - half, x + half, x + half, x - half], [low, low, high, high]])
        style = {"linewidths": 0, "rasterized": len(x) > _MOST_VECTORS, "antialiaseds": self.pitch > 3, **style}
        self.ax.add_collection(PolyCollection(corners, facecolors=colour, gid=label, **style), autolim=False)
        if len(x) and isinstance(colour, str) and label != "stations":
            self.keys[label] = colour

    def windows(self) -> None:
        schedule, lost = self.result.schedule, view.lost_time(self.result)
        self.boxes("unused", self.column, 0, self.length, _UNUSED)
        origin = self.opens[lost.window]
        self.boxes("trimmed", self.column[lost.window], lost.start - origin, lost.end - origin, _LOST)

        shade = np.where(np.isin(schedule.image, schedule.abandoned), -1, view.colours(self.result))
        colours, lettering = np.array([*view.PALETTE, _LEFT])[shade], np.array([*view.LETTERING, _INK])[shade]
        x, origin = self.column[schedule.window], self.opens[schedule.window]
        low, high = schedule.start - origin, schedule.end - origin
        self.boxes("segments", x, low, high, colours.tolist(), edgecolors="white", linewidths=0.5 * (self.pitch > 3))

        # Name the images whose segments have room for it: across a wide column, or up a narrow one.
        across, up = 2 * _HALF * self.pitch, (high - low) * self.height / (self.top * 1.04 - self.floor)
        for row in np.flatnonzero(np.minimum(across, up) > _FONT).tolist():
            name = _short(self.instance.image_ids[schedule.image[row]])
            needed = (len(name) + 1) * 0.62 * (_FONT - 1)
            if needed <= max(across, up[row]):
                style = {"ha": "center", "va": "center", "rotation": 0 if needed <= across else 90, **_PLAIN}
                middle = (low[row] + high[row]) / 2
                self.ax.text(x[row], middle, name, color=lettering[row], size=_FONT - 1, clip_on=True, **style)

    def stations(self) -> None:
        if self.lanes.names:
            middles = self._lane_middles()
            self.ax.hlines(middles, self.left, self.right, colors=_LINE, linewidths=0.8, zorder=0)
            middle, half = middles[self.lanes.of_window], 0.3 * _LANE * self.top
            self.boxes("stations", self.column, middle - half, middle + half, _SOFT)

    def _lane_middles(self) -> Floats:
        return -self.top * _LANE * (np.arange(len(self.lanes.names)) + 0.8)

    def acquisitions(self) -> None:
        priority = self.instance.priority
        height = self.top * _ACQUISITIONS * (0.05 + 0.9 * priority / (priority.max(initial=0) or 1))
        sent = self.result._reason_codes() < 0
        style = {"linewidths": np.clip(0.6 * self.width / max(len(sent), 1), 0.5, 3)}
        for label, colour, chosen in (("left out", _LEFT, ~sent), ("sent", _SENT, sent)):
            if chosen.any():
                style["rasterized"] = chosen.sum() > _MOST_VECTORS
                tops = self.floor + height[chosen]
                self.ax.vlines(self.taken_at[chosen], self.floor, tops, colors=colour, gid=label, **style)
                self.keys[label] = colour

    def frame(self) -> None:
        from matplotlib.ticker import MaxNLocator

        ax = self.ax
        levels = [level for level in MaxNLocator(5).tick_values(0, self.top) if 0 <= level <= self.top]
        ax.hlines(levels, self.left, self.right, colors=_LINE, linewidths=0.8, zorder=0)
        ax.set_yticks(
            [*levels, *self._lane_middles(), self.floor + self.top * _ACQUISITIONS / 2],
            [
                *(f"{wording.number(level)} s" for level in levels),
                *(_short(name, 28) for name in self.lanes.names),
                "Acquisitions\nby priority",
            ],
            **_PLAIN,
        )
        every = int(np.ceil(88 / self.pitch))
        shown = self.order[::every].tolist()
        ax.set_xticks(self.column[shown], [self._window_label(window) for window in shown], **_PLAIN)
        ax.set(xlim=(self.left, self.right), ylim=(self.floor, self.top * 1.04))
        zone = " (UTC)" if self.instance._columns.iso else ""
        ax.set_xlabel(f"Windows in order of their start{zone}", color=_SOFT, size=_FONT + 1)
        beside_columns = 1 - 0.52 / (1.04 - self.floor / self.top)
        ax.set_ylabel("Time into the window; segments coloured by image", color=_SOFT, size=_FONT + 1, y=beside_columns)
        ax.tick_params(labelsize=_FONT, labelcolor=_INK, color=_SOFT)
        ax.tick_params(axis="y", length=0)
        ax.grid(False)
        for side, spine in ax.spines.items():
            spine.set(visible=side == "bottom", color=_SOFT)
        title = f"Reward {wording.number(self.result.reward)}, {wording.quality(self.result)}"
        if self.result.trimmed and self.result.bound is not None and self.result.handovers == "fixed":
            title += " for the trimmed windows"
        ax.set_title(title, loc="left", color=_INK, size=_FONT + 4, weight="bold", pad=22, **_PLAIN)

    def _window_label(self, window: int) -> str:
        opens, iso = float(self.opens[window]), self.instance._columns.iso
        start = datetime.fromtimestamp(opens, UTC).strftime("%Y-%m-%d\n%H:%M:%S") if iso else f"{opens:,.0f} s"
        return f"{_short(self.instance.window_ids[window])}\n{start}"

    def legend(self) -> None:
        from matplotlib.patches import Patch

        names = [name for name in ("sent", "left out", "unused", "trimmed") if name in self.keys]
        if names:
            self.ax.legend(
                [Patch(color=self.keys[name]) for name in names],
                names,
                loc="lower left",
                bbox_to_anchor=(0, 1),
                borderaxespad=0,
                ncols=len(names),
                frameon=False,
                fontsize=_FONT,
                handlelength=1,
                labelcolor=_SOFT,
            )


def _short(text: str, most: int = 16) -> str:
    """Fit a user's text on one short line. Ids often differ only at the end, so the middle gives way."""
    text = wording.printable(text).replace("\n", " ")
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"
