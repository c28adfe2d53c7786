"""Small multiples."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from mixest.output.charts.style import Figure, Spec, axis, figure, rule


class Panels:
    """A grid of panels with a title each. Traces go in through `add`.

    Panels that share their y axis are `gap` of a column apart.
    """

    def __init__(
        self, titles: Sequence[str], columns: int, height: int, shared_y: bool, gap: float = 0.12
    ) -> None:
        self.columns = min(columns, len(titles))
        rows = math.ceil(len(titles) / self.columns)
        self.height = rows * height + 60
        self.count, self.row_height = len(titles), height
        self.wrapped = any("<br>" in title for title in titles[: self.columns])
        self.traces: list[Spec] = []
        self.layout: Spec = {"height": self.height, "annotations": [], "shapes": []}
        across, down = (gap / self.columns if shared_y else 0.05), 75 / (rows * height)
        width, tall = (1 + across) / self.columns, (1 + down) / rows
        for position, title in enumerate(titles):
            row, column = divmod(position, self.columns)
            x, y = self.axes(position)
            left, top = column * width, 1 - row * tall
            self.layout[f"xaxis{x[1:]}"] = axis(
                anchor=y, domain=[left, min(left + width - across, 1)]
            )
            self.layout[f"yaxis{y[1:]}"] = axis(
                anchor=x,
                domain=[max(top - tall + down, 0), top],
                showticklabels=column == 0 or not shared_y,
            )
            place = {"xref": f"{x} domain", "yref": f"{y} domain", "x": 0.5, "y": 1}
            self.layout["annotations"].append(
                {"text": f"<b>{title}</b>", "showarrow": False, "yanchor": "bottom", **place}
            )

    @staticmethod
    def axes(position: int) -> tuple[str, str]:
        number = str(position + 1) if position else ""
        return f"x{number}", f"y{number}"

    def add(self, position: int, trace: Spec) -> None:
        x, y = self.axes(position)
        self.traces.append({"type": "scatter", "xaxis": x, "yaxis": y, **trace})

    def set_axes(self, position: int, x: Mapping[str, Any], y: Mapping[str, Any]) -> None:
        for name, options in zip(self.axes(position), (x, y), strict=True):
            self.layout[f"{name[0]}axis{name[1:]}"].update(options)

    def set_titles(self, x: str, y: str) -> None:
        """Name the axes along the bottom and the left edge."""
        for position in range(self.count):
            bottom, left = position + self.columns >= self.count, position % self.columns == 0
            self.set_axes(position, {"title": axis(x * bottom)["title"]}, {})
            self.set_axes(position, {}, {"title": axis(y * left)["title"]})

    def rule(self, position: int, along: str, value: float) -> None:
        """A dashed line across a panel, at `value` on its "x" or its "y" axis."""
        self.layout["shapes"].append(rule(along, value, *self.axes(position)))

    def figure(self, legend_rows: int = 1, **layout: Any) -> Figure:
        legend = {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top"}
        legend |= {"font": {"size": 14}}
        margin = {"l": 10, "r": 10, "t": 30 + 18 * self.wrapped, "b": 10}
        if any(trace.get("showlegend") for trace in self.traces):
            margin["t"] += 10 + 30 * legend_rows
        placed = {"legend": legend, "margin": margin, "meta": {"narrow": self._narrow(margin)}}
        return figure(self.traces, {**self.layout, **placed, **layout})

    def _narrow(self, margin: Spec) -> Spec:
        """What changes on a phone, where each panel has a row of its own."""
        entries = sum(bool(trace.get("showlegend")) for trace in self.traces)
        row, gap = max(min(self.row_height, 230), 160) + 50, 100
        top = 44 + 22 * entries + 18 * self.wrapped
        legend = {"orientation": "v", "tracegroupgap": 0}
        changes: Spec = {
            "height": self.count * row + top,
            "margin": margin | {"t": top},
            "legend": legend,
        }
        whole, last = self.count * row - gap, f"xaxis{self.axes(self.count - 1)[0][1:]}"
        for position in range(self.count):
            x, y = (f"{name[0]}axis{name[1:]}" for name in self.axes(position))
            upper = 1 - position * row / whole
            changes[x] = {"domain": [0, 1], "title": self.layout[last]["title"]}
            changes[y] = {
                "domain": [max(upper - (row - gap) / whole, 0), upper],
                "showticklabels": True,
            }
            changes[y]["title"] = self.layout["yaxis"]["title"] | {"font": {"size": 11}}
        return changes
