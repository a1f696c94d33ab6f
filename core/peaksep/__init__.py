"""Separate overlapped peaks in spectra."""
