"""Formulas worked out for all rows of some stacks at once.

Only the numbers come from here. Rows are sorted by what could make their faults, doubts or units
differ, and one row of each sort is put to the `Evaluator`, which speaks for the rest.
"""

from collections.abc import Mapping

import numpy as np

from peaksep.batch import Rows
from peaksep.findings.evaluation import ARITHMETIC, CLEAR_OF_ZERO
from peaksep.findings.expression import INTEGRAL, Formula, Node, Reading
from peaksep.findings.picking import Fits, Ranges, pick, regions_meant
from peaksep.peaks.model.quantities import Quantity, measure, standard_errors
from peaksep.peaks.model.stack import Stack
from peaksep.spectrum import Array, Mask


class StackEvaluator:
    def __init__(
        self, stacks: Mapping[str, tuple[Stack, Rows]], fits: Fits, ranges: Ranges
    ) -> None:
        """`stacks` has each region's, with the rows meant; `fits` are those of the first row."""
        self._stacks, self._fits, self._ranges = stacks, fits, ranges
        self._models = {name: stack.model(rows) for name, (stack, rows) in stacks.items()}
        self._covariance = {name: stack.covariance(rows) for name, (stack, rows) in stacks.items()}
        self._columns: dict[str, slice] = {}
        self._width = 0
        for name, model in self._models.items():
            self._count, _, size = measure(model, "center").gradient.shape
            self._columns[name] = slice(self._width, self._width + size)
            self._width += size
        self.marks: list[Mask] = []
        """Rows that agree in all of these have the same faults and doubts."""
        self.unlike: Mask = np.zeros(self._count, dtype=bool)
        """Rows in which a position means another peak, or none near it."""

    def __call__(self, formula: Formula) -> Array:
        """(rows, 3): the value, its error and its precision; NaN for none."""
        with np.errstate(all="ignore"):
            found = self._term(formula.tree)
            errors = self._error(found), self._error(found, noise_only=True)
        self.marks.append(np.isfinite(found.value[:, 0]))
        return np.where(self.marks[-1][:, None], np.column_stack([found.value, *errors]), np.nan)

    def _term(self, node: Node) -> Quantity:
        value, gradient = np.zeros((self._count, 1)), np.zeros((self._count, 1, self._width))
        if isinstance(node, float):
            return Quantity(value + node, gradient)
        if not isinstance(node, Reading):
            left, right = self._term(node.left), self._term(node.right)
            if node.sign == "/":
                size = np.abs(right.value[:, 0])
                self.marks += [size == 0, size <= CLEAR_OF_ZERO * self._error(right)]
            result: Quantity = ARITHMETIC[node.sign](left, right)
            return result
        if node.measure == INTEGRAL:
            name = regions_meant(node, self._fits)[0]
            (stack, rows), inside = self._stacks[name], measure(self._models[name], "area_in_range")
            gradient[..., self._columns[name]] = inside.sum().gradient
            return Quantity(stack.fits["integral"][rows, None], gradient)
        for name, peaks in pick(node, self._fits, self._ranges).items():
            total = measure(self._models[name], node.measure)[peaks].sum()
            value += total.value
            gradient[..., self._columns[name]] = total.gradient
            if node.by == "position":
                center, _, fwhm = self._models[name].table[:, peaks[0], :3].T
                every = np.hstack([model.table[..., 0] for model in self._models.values()])
                nearest = np.abs(every - node.number).min(axis=1)
                self.unlike |= np.abs(center - node.number) > np.minimum(nearest, fwhm)
        return Quantity(value, gradient)

    def _error(self, quantity: Quantity, noise_only: bool = False) -> Array:
        """Regions add as variances. Nothing in a stack is undetermined, so NaN means held still."""
        parts = [
            standard_errors(self._covariance[name], quantity.gradient[..., columns], noise_only)
            for name, columns in self._columns.items()
        ]
        total = np.sqrt(np.nansum(np.square(parts), axis=0))[:, 0]
        return np.asarray(np.where((total > 0) & np.isfinite(total), total, np.nan))
