"""Polynomials as trees, and the units of their coefficients."""

from collections.abc import Mapping, Sequence
from functools import reduce

from fitkit.core.equation.nodes import Name, Node, Number, call

# The power of each variable in one term.
Powers = Mapping[str, float]


def sum_of_terms(terms: Mapping[str, Powers]) -> Node:
    """c0 + c1 * x + c2 * x^2 + ..., given the powers that each named coefficient multiplies."""
    products = []
    for coefficient, powers in terms.items():
        product: Node = Name(coefficient)
        for variable, power in powers.items():
            if power == 1:
                product = call("*", product, Name(variable))
            elif power:
                product = call("*", product, call("^", Name(variable), Number.of(power)))
        products.append(product)
    return reduce(lambda total, product: call("+", total, product), products)


def coefficient_unit(unit: str, divisors: Sequence[tuple[str, int]]) -> str:
    """A polynomial's `unit` over the powers of its variables' units.

    >>> coefficient_unit("kg/m^3", [("K", 2), ("MPa", 0)])
    '(kg/m^3)/K^2'
    """
    factors = []
    for divisor, power in divisors:
        if power and divisor not in ("", "1"):
            factors.append(_grouped(divisor) + (f"^{power}" if power > 1 else ""))
    if not factors:
        return unit
    below = factors[0] if len(factors) == 1 else f"({' '.join(factors)})"
    return f"{_grouped(unit or '1')}/{below}"


def _grouped(unit: str) -> str:
    """The unit, in brackets unless it is one word."""
    return unit if unit.isalnum() else f"({unit})"
