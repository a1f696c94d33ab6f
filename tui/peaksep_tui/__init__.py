"""Everything a person sees of peaksep in a terminal."""
