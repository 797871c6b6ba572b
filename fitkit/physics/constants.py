"""Constants of the 2019 SI, and the units in which coefficients are customarily given."""

BOLTZMANN = 1.380649e-23  # J/K
AVOGADRO = 6.02214076e23  # 1/mol
PLANCK = 6.62607015e-34  # J s
LIGHT_SPEED = 299792458.0  # m/s
GAS_CONSTANT = BOLTZMANN * AVOGADRO  # J/(mol K)

ANGSTROM = 1e-10  # m
ATMOSPHERE = 101325.0  # Pa
LITRE = 1e-3  # m³
MEGAPASCAL = 1e6  # Pa
