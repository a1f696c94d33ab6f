"""The information criteria of Akaike and Schwarz. Lower is better.

Correlated noise makes the points worth fewer independent ones, and a penalty makes parameters
worth fewer free ones, so both counts are effective numbers and need not be whole.
"""

import math
from typing import Any, Literal

import numpy as np

from peaksep.batch import Each
from peaksep.spectrum import Array

Criterion = Literal["aic", "bic"]


def criterion[Number: (float, Array)](
    name: Criterion, deviance: Number, n_parameters: Number, n_points: Each
) -> Number:
    """`deviance` is −2 ln(likelihood): for least squares, `n_points · ln(mean square residual)`."""
    log: Any = np.log if isinstance(n_points, np.ndarray) else math.log
    price: float = 2.0 if name == "aic" else log(n_points)
    return deviance + n_parameters * price
