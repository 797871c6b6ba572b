"""Equations as pure numpy functions.

Arguments broadcast, complex steps pass through, and NaN stands where there is no answer. Units are
molar SI, or reduced, except in `gma`, whose constants are defined in L, atm, mol and K.

`t_star` is the reduced temperature T* = T/(ε/k), and σ is the distance at which a potential is
zero. The examples show check values that were published or derived independently of this code.
"""
