"""Constants of the 2019 SI, and the units in which coefficients are customarily given."""

BOLTZMANN = 1.380649e-23
AVOGADRO = 6.02214076e23
PLANCK = 6.62607015e-34
GAS_CONSTANT = BOLTZMANN * AVOGADRO

ANGSTROM = 1e-10
ATMOSPHERE = 101325.0
LITRE = 1e-3
MEGAPASCAL = 1e6
