"""Probes' curves, with their flags, the notes and the rain."""

import textwrap
import warnings
from collections.abc import Mapping, Sequence
from itertools import cycle, product
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cablebed.analysis.corrections import offsets_text
from cablebed.analysis.curves import Curves
from cablebed.analysis.intervals import Intervals
from cablebed.config.site import Site
from cablebed.dashboards.plots.figure import GRID_ALPHA, NEUTRAL, PALETTE, new_figure, save_figure
from cablebed.dashboards.plots.marks import mark_times
from cablebed.dashboards.style import RAIN_COLOUR
from cablebed.quantities import UNITS
from cablebed.records import Series
from cablebed.times import DAY_MS, HOUR_MS, local_time

# In inches.
WIDTH, PANEL_HEIGHT, RAIN_HEIGHT, TEXT_LINE_HEIGHT, LEGEND_LINE_HEIGHT = 10.0, 2.6, 1.0, 0.16, 0.21
_LEGEND_COLUMNS = 6
_CHARACTERS_PER_LINE = 150
# Chosen, all for legibility.
_MAX_LISTED_EVENTS = 40
_HOURLY_RAIN_UP_TO_MS = 10 * DAY_MS
_VECTOR_MARKS_UP_TO = 2000  # more would make a PDF or SVG slow to open

_DASHES: tuple[Any, ...] = ("-", "--", ":", "-.")
_FLAG_MARKS = "xo^sDv*P<>ph"
_STYLE: dict[Any, Any] = {"font.size": 9, "text.parse_math": False, "legend.frameon": False}


def save_probes_plot(site: Site, curves: Curves, path: Path) -> None:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        # A note may hold any sign. One that the font lacks shows as a box, which needs no telling.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        save_figure(probes_plot(site, curves), path)


def probes_plot(site: Site, curves: Curves) -> Figure:
    quantities = [each for each in UNITS if any(key[1] == each for key in curves.series)]
    has_rain = not np.isnan(curves.rain_mm).all()
    looks = dict(zip(dict.fromkeys(key[0] for key in curves.series), cycle(product(_DASHES, PALETTE))))
    flags = sorted({flag for series in curves.series.values() for flag in series.flags[~series.good]})
    marks = dict(zip(flags, cycle(_FLAG_MARKS)))
    caption = _caption(site, curves, has_rain)

    heights = [PANEL_HEIGHT] * len(quantities) + [RAIN_HEIGHT] * has_rain
    legend_height = LEGEND_LINE_HEIGHT * -(-(len(looks) + len(marks)) // _LEGEND_COLUMNS)
    plot_height, text_height = sum(heights) + legend_height + 0.8, TEXT_LINE_HEIGHT * (len(caption) + 1)
    figure = new_figure(WIDTH, plot_height + text_height)
    above, below = figure.subfigures(2, height_ratios=[plot_height, text_height], squeeze=False)[:, 0]
    panels = above.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for axes, quantity in zip(panels, quantities, strict=False):
        drawn = {probe: series for (probe, each), series in curves.series.items() if each == quantity}
        for probe, series in drawn.items():
            _line(axes, series, site.sensors.silent_after_h, *looks[probe])
        axes.set_ylabel(f"{quantity.capitalize()}, {UNITS[quantity]}")
        axes.ticklabel_format(axis="y", useOffset=False)
        _flag_marks(axes, [(series, looks[probe][1]) for probe, series in drawn.items()], marks)
    if has_rain:
        _rain(panels[-1], site, curves)
    _time_axis(panels, site, curves)
    mark_times(panels, [event.time_ms for event in curves.events])
    panels[0].set_title(site.title, loc="left", pad=16)

    handles = [Line2D([], [], linestyle=dashes, color=colour) for dashes, colour in looks.values()]
    handles += [Line2D([], [], ls="", marker=mark, color=NEUTRAL, mfc="none") for mark in marks.values()]
    labels = [*looks, *(f"flagged: {flag}" for flag in marks)]
    above.legend(handles, labels, loc="outside lower center", ncols=_LEGEND_COLUMNS)
    above.align_ylabels(panels)
    below.text(0.02, 0.98, "\n".join(caption), va="top", fontsize=8, linespacing=1.3)
    return figure


def _line(axes: Axes, series: Series, silent_after_h: float, dashes: str, colour: str) -> None:
    """Of the good readings. It breaks at a flagged one and at a silence, and a lone reading is a dot."""
    gaps = np.flatnonzero(np.diff(series.times_ms) > silent_after_h * HOUR_MS) + 1
    times = np.insert(series.times_ms, gaps, series.times_ms[gaps]).astype("datetime64[ms]")
    values = np.insert(np.where(series.good, series.values, np.nan), gaps, np.nan)
    absent = np.r_[True, np.isnan(values), True]
    lone = absent[:-2] & ~absent[1:-1] & absent[2:]
    axes.plot(times, values, linestyle=dashes, color=colour, linewidth=1.1)
    axes.plot(times[lone], values[lone], ".", color=colour, markersize=3)


def _flag_marks(axes: Axes, drawn: Sequence[tuple[Series, str]], marks: Mapping[str, str]) -> None:
    """A fault code would flatten every curve, so what lies far outside the good readings goes on the edge."""
    good = np.concatenate([series.values[series.good] for series, _ in drawn])
    values = np.concatenate([series.values[~np.isnan(series.values)] for series, _ in drawn])
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    if len(good):
        reach = max(2 * np.ptp(good), 0.5 * np.abs(good).max(), 1.0)
        near = values[(values >= good.min() - reach) & (values <= good.max() + reach)]
        low, high = near.min(), near.max()
    margin = 0.06 * (high - low) or 0.5
    low, high = low - margin, high + margin
    axes.set_ylim(low, high)
    for series, colour in drawn:
        for flag in set(series.flags[~series.good]):
            rows = series.flags == flag
            axes.plot(
                series.times_ms[rows].astype("datetime64[ms]"),
                np.clip(np.nan_to_num(series.values[rows], nan=low), low, high),
                linestyle="",
                marker=marks[flag],
                markersize=4,
                markeredgewidth=0.7,
                markerfacecolor="none",
                color=colour,
                clip_on=False,
                in_layout=False,
                rasterized=bool(rows.sum() > _VECTOR_MARKS_UP_TO),
            )


def _rain(axes: Axes, site: Site, curves: Curves) -> None:
    hourly = curves.last_ms - curves.first_ms <= _HOURLY_RAIN_UP_TO_MS
    hours_ms = curves.hours_ms
    if hourly:
        edges_ms = np.r_[hours_ms[0] - HOUR_MS, hours_ms]
    else:
        edges_ms = Intervals(DAY_MS, site.zone).edges(int(hours_ms[0]), int(hours_ms[-1]))
    bars = np.searchsorted(edges_ms, hours_ms) - 1
    totals_mm = np.bincount(bars, np.nan_to_num(curves.rain_mm))
    top_mm = max(1.1 * totals_mm.max(), 1.0)
    unknown = np.bincount(bars, ~np.isnan(curves.rain_mm)) == 0
    edges = edges_ms.astype("datetime64[ms]")
    for heights, colour in ((unknown * top_mm, "0.92"), (totals_mm, RAIN_COLOUR)):
        axes.fill_between(edges, np.r_[heights, 0], step="post", color=colour, linewidth=0)
    axes.set(ylabel=f"Rain, mm/{'h' if hourly else 'day'}", ylim=(0, top_mm))


def _time_axis(panels: Sequence[Axes], site: Site, curves: Curves) -> None:
    margin_ms = (curves.last_ms - curves.first_ms) // 100 or HOUR_MS
    panels[-1].set_xlim(
        *np.array([curves.first_ms - margin_ms, curves.last_ms + margin_ms], "datetime64[ms]")
    )
    locator = dates.AutoDateLocator(site.zone)  # type: ignore[no-untyped-call]
    panels[-1].xaxis.set_major_locator(locator)
    panels[-1].xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, site.zone))  # type: ignore[no-untyped-call]
    panels[-1].set_xlabel(f"Time in {site.site.timezone}")
    for axes in panels:
        axes.grid(alpha=GRID_ALPHA)


def _caption(site: Site, curves: Curves, has_rain: bool) -> list[str]:
    lines = [
        f"{number}.  {local_time(event.time_ms, site.zone)}  {event.text}"
        for number, event in enumerate(curves.events[:_MAX_LISTED_EVENTS], 1)
    ]
    if unlisted := curves.events[_MAX_LISTED_EVENTS:]:
        lines.append(f"And {len(unlisted)} more: `cablebed notes` lists them.")
    if curves.offsets:
        lines.append(f"The values include these offsets: {offsets_text(site, curves.offsets)}.")
    if not all(series.good.all() for series in curves.series.values()):
        lines.append("A flagged reading on a panel's edge has no value, or lies beyond the scale.")
    if has_rain:
        lines += ["Grey marks a time with no record of rain."] * bool(np.isnan(curves.rain_mm).any())
        lines += site.weather_notices
    return [part for line in lines for part in textwrap.wrap(line, _CHARACTERS_PER_LINE, max_lines=3)]
