"""Equations as pure numpy functions.

Arguments broadcast, complex steps pass through, and NaN stands where there is no answer. Units are molar SI, or
reduced, except in `gma`, whose constants are defined in L, atm, mol and K.
"""
