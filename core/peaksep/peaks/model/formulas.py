"""Peak shapes, each beside its analytic derivatives. `base_shape` gives the conventions."""

import math

import numpy as np
lazy from scipy.special import erfcx, wofz

from peaksep.peaks.model.base_shape import Extra, Implied, Profile, Shape
from peaksep.peaks.model.parameters import SHAPE_RANGES
from peaksep.spectrum import Array

LN2 = math.log(2)
_GAUSSIAN_AREA = math.sqrt(math.pi / LN2) / 2
_LORENTZIAN_AREA = math.pi / 2
_LEAST_EXPONENT = -200.0  # further out a tail is zero, which spares most of the exponentials
_EXACT_FORM = 400  # rate over mix, up to which the product's exact area does not overflow
_HALF_WIDTH_STEPS = 60  # at most, of Newton's method: most shapes take five
_AT_HALF = 1e-14  # of the height: rounding
_LONGEST_STEP = 0.4  # in ln(half width): a longer one can leap into a flat tail
MIX = Extra("mix", 0.5, *SHAPE_RANGES["mix"])


def bell(t: Array, rate: float | Array = LN2) -> tuple[Array, Array]:
    """A Gaussian, by default of half width 1, and its slope."""
    slope = t * -rate
    exponent = slope * t
    g = np.exp(exponent, where=exponent > _LEAST_EXPONENT, out=np.zeros(exponent.shape))
    slope *= g
    slope *= 2
    return g, slope


def _lorentz(t: Array) -> tuple[Array, Array]:
    g = t * t
    g += 1
    np.reciprocal(g, out=g)
    slope = t * -2
    slope *= g
    slope *= g
    return g, slope


def _width(rate: float) -> float | None:
    return 0.5 / math.sqrt(rate) if rate > 0 else None


class Gaussian(Shape):
    title = "Gaussian (I)"

    def profile(self, t: Array, extras: Array) -> Profile:
        return *bell(t), ()

    def unit_area(self, extras: Array) -> Array:
        return np.full(len(extras), _GAUSSIAN_AREA)

    def s_widths(self, extras: Array) -> tuple[float | None, float | None]:
        return _width(LN2), None


class Lorentzian(Shape):
    title = "Lorentzian (IV)"

    def profile(self, t: Array, extras: Array) -> Profile:
        return *_lorentz(t), ()

    def unit_area(self, extras: Array) -> Array:
        return np.full(len(extras), _LORENTZIAN_AREA)

    def s_widths(self, extras: Array) -> tuple[float | None, float | None]:
        return 0.5, None


class TwoWidthProduct(Shape):
    """`exp(−a t²) / (1 + mix·t²)`, with `a = ln(2 / (1 + mix))`: models I and IV are its ends."""

    title = "product, two widths (III)"
    extras: tuple[Extra, ...] = (MIX,)

    def _mix(self, extras: Array) -> Array:
        return extras[..., :1]

    def profile(self, t: Array, extras: Array) -> Profile:
        mix = self._mix(extras)
        rate, square = np.log(2 / (1 + mix)), t * t
        wing = 1 / (1 + mix * square)
        g = np.exp(np.maximum(square * -rate, _LEAST_EXPONENT)) * wing
        by_mix = (g * square * (1 / (1 + mix) - wing),) if self.extras else ()
        return g, (wing * (-2 * mix) - 2 * rate) * t * g, by_mix

    def unit_area(self, extras: Array) -> Array:
        def area(mix: float) -> float:
            rate = math.log(2 / (1 + mix))
            if mix < rate / _EXACT_FORM:
                z = mix / (2 * rate)
                return math.sqrt(math.pi / rate) / 2 * (1 - z + 3 * z**2 - 15 * z**3)
            z = rate / mix
            return math.pi / 2 / math.sqrt(mix) * math.exp(z) * math.erfc(math.sqrt(z))

        return np.array([area(mix) for mix in self._mix(extras)[:, 0]])

    def s_widths(self, extras: Array) -> tuple[float | None, float | None]:
        mix = float(self._mix(extras)[0])
        return _width(math.log(2 / (1 + mix))), _width(mix) if self.extras else None


PRODUCT_MIX = 0.3748225281836234  # solves mix = ln(2 / (1 + mix)), which makes s' equal s


class Product(TwoWidthProduct):
    title = "product (II)"
    extras = ()

    def _mix(self, extras: Array) -> Array:
        return np.full((*extras.shape[:-1], 1), PRODUCT_MIX)


class PseudoVoigt(Shape):
    title = "pseudo-Voigt"
    extras: tuple[Extra, ...] = (MIX,)

    def profile(self, t: Array, extras: Array) -> Profile:
        mix = extras[:, :1]
        (g, slope), (by_mix, more_slope) = bell(t), _lorentz(t)
        by_mix -= g
        more_slope -= slope
        more_slope *= mix
        slope += more_slope
        g += mix * by_mix
        return g, slope, (by_mix,)

    def unit_area(self, extras: Array) -> Array:
        return _GAUSSIAN_AREA + extras[:, 0] * (_LORENTZIAN_AREA - _GAUSSIAN_AREA)


class Asymmetric(PseudoVoigt):
    """A pseudo-Voigt whose half widths are `1 + asymmetry` above the centre, `1 −` it below."""

    title = "asymmetric pseudo-Voigt"
    extras = (MIX, Extra("asymmetry", 0.0, *SHAPE_RANGES["asymmetry"]))

    def profile(self, t: Array, extras: Array) -> Profile:
        squeeze = 1 / (1 + np.sign(t) * extras[:, 1:])
        g, slope, (by_mix,) = super().profile(t * squeeze, extras)
        slope *= squeeze
        return g, slope, (by_mix, -slope * np.abs(t) * squeeze)


class Pearson7(Shape):
    """`(1 + (2^(1/exponent) − 1) t²)^−exponent`: Lorentzian at 1, Gaussian when large."""

    title = "Pearson VII"
    extras = (Extra("exponent", 2.0, *SHAPE_RANGES["exponent"]),)

    def profile(self, t: Array, extras: Array) -> Profile:
        rate, square = np.expm1(LN2 / extras), t * t
        log, wing = np.log1p(rate * square), 1 / (1 + rate * square)
        g = np.exp(np.maximum(-extras * log, _LEAST_EXPONENT))
        by_exponent = g * (square * wing * ((rate + 1) * LN2 / extras) - log)
        return g, -2 * extras * rate * t * wing * g, (by_exponent,)

    def unit_area(self, extras: Array) -> Array:
        gammas = np.exp([math.lgamma(m - 0.5) - math.lgamma(m) for m in extras[:, 0]])
        area: Array = gammas * np.sqrt(math.pi / np.expm1(LN2 / extras[:, 0])) / 2
        return area


class Fano(Shape):
    """The Breit-Wigner-Fano profile `(1 + t/q)² / (1 + t²)`, in the terms that papers quote.

    `center` and `fwhm` are the resonance's own position and width, those of the Lorentzian that
    it would be without coupling, and `height` is the value at `center`. The top lies at `t = 1/q`.
    Far away the profile tends to `1/q²`, the continuum, so its whole integral is infinite. The
    area is that above the continuum, between limits equally far on both sides.
    """

    title = "Fano"
    extras = (Extra("inverse_q", 0.0, *SHAPE_RANGES["inverse_q"]),)

    def profile(self, t: Array, extras: Array) -> Profile:
        amplitude, lorentzian = 1 + extras * t, 1 / (1 + t * t)
        twice = 2 * amplitude * lorentzian
        return amplitude**2 * lorentzian, twice * (extras - t) * lorentzian, (twice * t,)

    def unit_area(self, extras: Array) -> Array:
        return _LORENTZIAN_AREA * (1 - extras[:, 0] ** 2)

    def implied(self, table: Array) -> dict[str, Implied]:
        center, _, fwhm, inverse = table.T
        q = 1 / np.where(np.abs(inverse) > 1e-100, inverse, np.nan)
        by = {"center": np.ones(len(table)), "fwhm": inverse / 2, "inverse_q": fwhm / 2}
        return {"q": (q, {"inverse_q": -q * q}), "maximum": (center + inverse * fwhm / 2, by)}


class _Rescaled(Shape):
    """A shape whose half width has no closed form: it is solved for, and t is stretched by it."""

    def base(self, u: Array, extras: Array) -> Profile:
        raise NotImplementedError

    def half_width(self, extras: Array) -> tuple[Array, Profile]:
        u = np.ones((len(extras), 1))
        for _ in range(_HALF_WIDTH_STEPS):
            g, slope, by_extras = self.base(u, extras)
            if np.abs(g - 0.5).max(initial=0) < _AT_HALF:
                break
            u = u * np.exp(np.clip((0.5 - g) / (slope * u), -_LONGEST_STEP, _LONGEST_STEP))
        return u, (g, slope, by_extras)

    def profile(self, t: Array, extras: Array) -> Profile:
        half, (_, half_slope, half_by) = self.half_width(extras)
        g, slope, by_extras = self.base(t * half, extras)
        moved = slope * t
        pairs = zip(by_extras, half_by, strict=True)
        return g, slope * half, tuple(by - moved * (at / half_slope) for by, at in pairs)


class Sum(_Rescaled):
    """A Gaussian plus a Lorentzian `ratio` times as wide. Its f in de Aragão and
    Messaddeq is `1 − mix`."""

    title = "Gauss-Lorentz sum"
    extras = (MIX, Extra("ratio", 1.0, *SHAPE_RANGES["ratio"]))

    def base(self, u: Array, extras: Array) -> Profile:
        mix, ratio = extras[:, :1], extras[:, 1:]
        scaled = u / ratio
        (gauss, gauss_slope), (lorentz, slope) = bell(u), _lorentz(scaled)
        slope *= mix / ratio
        by_mix = lorentz - gauss
        return gauss + mix * by_mix, (1 - mix) * gauss_slope + slope, (by_mix, -slope * scaled)

    def unit_area(self, extras: Array) -> Array:
        mix, ratio = extras.T
        area: Array = (1 - mix) * _GAUSSIAN_AREA + mix * ratio * _LORENTZIAN_AREA
        return area / self.half_width(extras)[0][:, 0]

    def s_widths(self, extras: Array) -> tuple[float | None, float | None]:
        half = float(self.half_width(extras[None])[0][0, 0])
        return 0.5 / math.sqrt(LN2) / half, 0.5 * float(extras[1]) / half


class Voigt(_Rescaled):
    """A Lorentzian of half width `mix` convolved with a Gaussian of half width `√(1 − mix)`."""

    title = "Voigt"
    extras = (Extra("mix", 0.5, 0.0, 0.999),)  # the Faddeeva form is singular at 1

    def base(self, u: Array, extras: Array) -> Profile:
        scale = np.sqrt(LN2 / (1 - extras))

        def faddeeva(at: Array) -> Profile:
            z = (at + 1j * extras) * scale
            w = wofz(z)
            by_z = 2j / math.sqrt(math.pi) - 2 * z * w
            return w.real, by_z.real * scale, ((by_z * (1j * scale + z / (2 - 2 * extras))).real,)

        g, slope, (by_mix,) = faddeeva(u)
        top, _, (top_by_mix,) = faddeeva(np.zeros_like(extras))
        return g / top, slope / top, ((by_mix - g * (top_by_mix / top)) / top,)

    def unit_area(self, extras: Array) -> Array:
        scale = np.sqrt(LN2 / (1 - extras))
        area: Array = math.sqrt(math.pi) / (2 * scale * erfcx(extras * scale))
        return (area / self.half_width(extras)[0])[:, 0]

    def implied(self, table: Array) -> dict[str, Implied]:
        """The FWHM of the Gaussian and of the Lorentzian that are convolved."""
        fwhm, mix = table[:, 2], table[:, 3]
        half, (_, slope, (by_mix,)) = self.half_width(table[:, 3:])
        half, shrinking = half[:, 0], (by_mix / slope / half)[:, 0]  # −d ln(half) / d mix

        def width(part: Array, part_by_mix: Array | float) -> Implied:
            by = {"fwhm": part / half, "mix": fwhm / half * (part_by_mix + part * shrinking)}
            return fwhm * part / half, by

        root = np.sqrt(1 - mix)
        return {"gaussian_fwhm": width(root, -0.5 / root), "lorentzian_fwhm": width(mix, 1.0)}
