"""Self-association: the spectra of monomer, dimer and oligomers from a concentration series."""
