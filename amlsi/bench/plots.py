"""Plots of the benchmarks. They need matplotlib, the `plot` extra."""

import io
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class Panel(NamedTuple):
    """`series` maps a name to its values: by number for lines, or by name for bars."""

    title: str
    x_label: str
    y_label: str
    series: Mapping[str, Mapping[Any, float]]
    logarithmic: bool = False


def draw(panels: Sequence[Panel]) -> bytes:
    """A PNG. Raises ImportError without matplotlib."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context({"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}):
        columns = min(2, len(panels))
        rows = -(-len(panels) // columns)
        figure = Figure(figsize=(6 * columns, 3.8 * rows), layout="constrained")
        for index, panel in enumerate(panels, 1):
            axes = figure.add_subplot(
                rows, columns, index, title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label
            )
            keys = list(dict.fromkeys(key for values in panel.series.values() for key in values))
            (_bars if any(isinstance(key, str) for key in keys) else _lines)(axes, panel, keys)
            axes.set_ylim(bottom=0)
            axes.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=90, metadata={"Software": None})
    return image.getvalue()


def _bars(axes: Any, panel: Panel, keys: list[Any]) -> None:
    width = 0.8 / len(panel.series)
    for offset, (name, values) in enumerate(panel.series.items()):
        places = [keys.index(key) - 0.4 + width * (offset + 0.5) for key in values]
        axes.bar_label(axes.bar(places, list(values.values()), width, label=name), fmt="%.3g", fontsize="xx-small")
    axes.set_xticks(range(len(keys)), keys, rotation=30, horizontalalignment="right")


def _lines(axes: Any, panel: Panel, keys: list[Any]) -> None:
    for name, values in panel.series.items():
        axes.plot(*zip(*sorted(values.items()), strict=True), marker="o", label=name)
    if panel.logarithmic:
        axes.set_xscale("log")
        axes.minorticks_off()
        axes.set_xticks(keys, [f"{key:,}" for key in keys])
