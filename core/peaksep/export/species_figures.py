"""The figures of a self-association analysis."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from peaksep.export.bundle import Figure
from peaksep.export.style import color, label_x, y_label
from peaksep.rounding import plain
from peaksep.species.decomposition import Decomposition

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

_DASHES = ("-", "--", "-.", ":")  # for print without colour


def species_figures(result: Decomposition) -> tuple[Figure, ...]:
    name = result.series[result.member].name
    spectra = (
        f"The species in {name} ({result.settings.strategy}) with their 95% confidence limits "
        "shaded, the degree at each point, and the residual. The dotted line marks where the "
        f"monomer absorbance was read, {plain(result.monomer, 6)}."
    )
    series = (
        "Left: the absorbance at each oligomer's maximum against the monomer absorbance, with the "
        "fitted polynomial. Right: each species' share of the band area, with two errors shaded."
    )
    return (
        Figure("species", spectra, partial(_draw_spectra, result), (6.5, 5.2)),
        Figure("species-series", series, partial(_draw_series, result), (6.5, 3.1)),
    )


def _draw_spectra(result: Decomposition, canvas: Canvas) -> None:
    top, degrees, residual = canvas.subplots(3, sharex=True, height_ratios=(5, 1.3, 1.1))
    x, member = result.x, result.series[result.member]
    top.plot(x, result.data[result.member], color="0.55", lw=0.7, label="spectrum")
    for k, name in enumerate(result.names):
        y, style = result.spectra[k], _DASHES[k % 4]
        if result.supported[k]:
            top.fill_between(
                x, result.limits.lower[k], result.limits.upper[k], color=color(k), alpha=0.3, lw=0
            )
            top.plot(x, y, color=color(k), ls=style, label=name)
        else:
            top.plot(x, y, color=color(k), lw=0.5, zorder=1.5, label=f"{name} (not supported)")
    top.axvline(result.monomer, color="0.3", lw=0.6, ls=":")
    top.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.1)
    top.set_ylabel(y_label(member))
    highest = result.settings.max_degree
    degrees.plot(x, result.degree, "|", color="black", ms=2.5, mew=0.9)
    degrees.set(ylabel="Degree", ylim=(-0.6, highest + 0.6))
    degrees.set_yticks(range(0, highest + 1, 1 + highest // 6))
    degrees.tick_params(axis="y", labelsize=7)
    residual.axhline(0, color="0.7", lw=0.5)
    residual.plot(x, result.residual, color="black", lw=0.6)
    residual.set_ylabel("Residual")
    label_x(residual, member)
    canvas.align_ylabels()


def _draw_series(result: Decomposition, canvas: Canvas) -> None:
    left, right = canvas.subplots(1, 2, sharex=True)
    count = min(result.verdict.order, len(result.names))
    for k in range(min(1, count - 1), count):
        _draw_polynomial(result, left, k)
    order = np.argsort(result.m)
    order = order[result.m[order] > 0]
    for k, name in enumerate(result.names[:count]):
        m, share, error = (
            result.m[order],
            result.areas.shares[order, k],
            result.areas.share_errors[order, k],
        )
        right.fill_between(m, share - 2 * error, share + 2 * error, color=color(k), alpha=0.3, lw=0)
        right.plot(m, share, color=color(k), ls=_DASHES[k % 4], label=name)
    left.set_ylabel(y_label(result.series[0]))
    right.set(ylabel="Share of the band area (%)", ylim=(0, 102))
    for axes in (left, right):
        axes.set_xlabel(f"Monomer absorbance at {plain(result.monomer, 6)}")
        axes.legend()


def _draw_polynomial(result: Decomposition, axes: Axes, k: int) -> None:
    at = int(result.spectra[k].argmax())
    degree, m = int(result.degree[at]), np.linspace(min(result.m.min(), 0), result.m.max(), 100)
    label = f"{plain(result.x[at], 5)}, degree {degree}"
    axes.plot(result.m, result.data[:, at], "o", color=color(k), mew=0, label=label)
    axes.plot(m, result.polynomials.curve(degree, at, m), color="black", lw=0.6)
