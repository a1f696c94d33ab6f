"""Fitting many spectra: each on its own, or all together with shared parameters."""
