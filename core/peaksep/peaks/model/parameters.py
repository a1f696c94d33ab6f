"""The names of a peak's parameters, and the values that each can take."""

BASIC_PARAMETERS = ("center", "height", "fwhm")
CENTER, HEIGHT, FWHM = range(3)
"""Their columns in a table of peaks."""
_NAMED = {
    "mix": (0.0, 1.0),  # from Gaussian to Lorentzian, in every shape that has it
    "ratio": (0.2, 5.0),
    "exponent": (0.6, 1000.0),
    "asymmetry": (-0.9, 0.9),
    "skew": (-0.7, 0.7),
    "inverse_q": (-10.0, 10.0),  # Fano's 1/q, which passes through 0 where q would be infinite
}
SHAPE_PARAMETERS = tuple(_NAMED)
PARAMETERS = BASIC_PARAMETERS + SHAPE_PARAMETERS
IMPLIED = ("gaussian_fwhm", "lorentzian_fwhm", "q", "maximum")
"""What some shapes report besides. They follow from the parameters, and cannot be set."""
DEPARTURES = tuple(f"departure{number}" for number in range(1, 5))
"""The real shape's small terms. A guess carries them and its bluntness so that a fit repeats, but
they are not reported."""
SHAPE_RANGES = _NAMED | {"bluntness": (-0.3, 0.5)} | dict.fromkeys(DEPARTURES, (-0.3, 0.3))
