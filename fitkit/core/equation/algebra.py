"""What can be worked out from a tree: its value, its derivative, its inverse and its degree."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fitkit.core.equation.functions import FUNCTIONS
from fitkit.core.equation.nodes import (
    HALVINGS,
    Call,
    Name,
    Node,
    Number,
    Root,
    Sum,
    call,
    names_in,
    substituted,
)
from fitkit.core.equation.parser import parse
from fitkit.core.errors import InputError

ZERO = Number.of(0)
ONE = Number.of(1)
_NOT_LINEAR = 2
_NUMBERS_AT_ONCE = 100_000
_TINY_STEP = 1e-30


def evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    """A node's value, given arrays for its names that broadcast together."""
    match node:
        case Number(value):
            return np.float64(value)
        case Name(name):
            return values[name]
        case Call(function, arguments):
            return FUNCTIONS[function].compute(*[evaluate(each, values) for each in arguments])
        case Root():
            return _root(node, values)
    return _sum(node, values)


def _sum(node: Sum, values: Mapping[str, Any]) -> Any:
    """Many terms are computed at once, along a new first axis."""
    shape = np.broadcast_shapes(*(np.shape(values[name]) for name in names_in(node)))
    at_once = max(_NUMBERS_AT_ONCE // max(math.prod(shape), 1), 1)
    indices = np.arange(node.first, node.last + 1.0).reshape(-1, *[1] * len(shape))
    total = 0.0
    for start in range(0, len(indices), at_once):
        some = indices[start : start + at_once]
        terms = evaluate(node.term, {**values, node.index: some})
        total = total + np.broadcast_to(terms, (len(some), *shape)).sum(axis=0)
    return total


def _root(node: Root, values: Mapping[str, Any]) -> Any:
    """Found among the real numbers. One step of Newton's method then carries a complex step."""
    real = {name: np.real(values[name]) for name in names_in(node)}

    def at(unknown: Any, known: Mapping[str, Any] = real) -> Any:
        return evaluate(node.function, {**known, node.unknown: unknown})

    low, high = evaluate(node.low, real), evaluate(node.high, real)
    rise = np.sign(at(high))
    reach = np.where(np.sign(at(low)) * rise < 0, rise * (high - low) / 2, np.nan)
    root = (low + high) / 2
    for _ in range(HALVINGS):
        reach = reach / 2
        root = root - np.sign(at(root)) * reach
    if not any(np.iscomplexobj(values[name]) for name in real):
        return root
    slope = np.imag(at(root + 1j * _TINY_STEP)) / _TINY_STEP
    return root - 1j * np.imag(at(root, values)) / slope


def derivative(node: Node, slopes: Mapping[str, Node]) -> Node:
    """A node's derivative by the chain rule, given that of each name which is not constant."""
    match node:
        case Name(name):
            return slopes.get(name, ZERO)
        case Call():
            return _derivative_of_call(node, slopes)
        case Sum(index, _, _, term):
            slope = derivative(term, {**slopes, index: ZERO})
            return ZERO if slope == ZERO else replace(node, term=slope)
        case Root():
            return _derivative_of_root(node, slopes)
    return ZERO


def _derivative_of_root(node: Root, slopes: Mapping[str, Node]) -> Node:
    """By the implicit function theorem."""
    by_others = derivative(node.function, {**slopes, node.unknown: ZERO})
    if by_others == ZERO:
        return ZERO
    by_unknown = derivative(node.function, {node.unknown: ONE})
    return substituted(call("neg", call("/", by_others, by_unknown)), {node.unknown: node})


def _derivative_of_call(node: Call, slopes: Mapping[str, Node]) -> Node:
    inner = [derivative(argument, slopes) for argument in node.arguments]
    if node.function == "where" and inner[1:] != [ZERO, ZERO]:
        # A branch that is not taken may have no value, and must not be multiplied by zero.
        return call("where", node.arguments[0], *inner[1:])
    match node:
        case Call("^", [base, Number(power)]) if power >= 2:
            lowered = base if power == 2 else call("^", base, Number.of(power - 1))
            return _times(_times(Number.of(power), lowered), inner[0])
    total: Node = ZERO
    for formula, slope in zip(FUNCTIONS[node.function].slopes, inner, strict=True):
        if slope == ZERO:
            continue
        if formula is None:
            raise InputError(f"{node.function} has no derivative that can be written out.")
        total = _plus(total, _times(_filled(formula, node), slope))
    return total


def _filled(formula: str, node: Call, **more: Node) -> Node:
    """A formula of x, y and z, with the arguments of a call in their places."""
    return substituted(parse(formula), dict(zip("xyz", node.arguments, strict=False)) | more)


def _plus(left: Node, right: Node) -> Node:
    if ZERO in (left, right):
        return left if right == ZERO else right
    if isinstance(right, Call) and right.function == "neg":
        return call("-", left, *right.arguments)
    return call("+", left, right)


def _times(left: Node, right: Node) -> Node:
    if ZERO in (left, right):
        return ZERO
    if ONE in (left, right):
        return left if right == ONE else right
    if left == call("neg", ONE):
        return call("neg", right)
    if isinstance(right, Call) and right.function == "neg":
        return call("neg", _times(left, *right.arguments))
    return call("*", left, right)


def solved(left: Node, right: Node, unknown: str) -> Node:
    """What `unknown` is, where left = right, as in ln(p / pc) = a.

    Raises:
        InputError: Unless it stands once on the left, under functions that can be undone.
    """
    while isinstance(left, Call):
        places = [i for i, each in enumerate(left.arguments) if unknown in names_in(each)]
        inverses = FUNCTIONS[left.function].inverses
        if len(places) != 1 or not inverses:
            break
        right = _filled(inverses[places[0]], left, result=right)
        left = left.arguments[places[0]]
    if left != Name(unknown):
        hint = f"Write {unknown} once there, as in ln({unknown}) or 1 / {unknown}."
        raise InputError(f"the left side cannot be solved for {unknown}.", hint=hint)
    return right


def degree(node: Node, degrees: Mapping[str, int]) -> int:
    """0 for a constant, 1 if it is linear, and 2 for anything else, given that of its names."""
    match node:
        case Name(name):
            return degrees.get(name, 0)
        case Sum(index, _, _, term):
            return degree(term, {**degrees, index: 0})
        case Call(function, arguments):
            found = _degree_of_call(function, [degree(each, degrees) for each in arguments])
            return min(found, _NOT_LINEAR)
        case Root():
            return _NOT_LINEAR * any(degrees.get(name) for name in names_in(node))
    return 0


def _degree_of_call(function: str, degrees: list[int]) -> int:
    match function:
        case "+" | "-" | "neg":
            return max(degrees)
        case "*":
            return sum(degrees)
        case "/":
            return degrees[0] + _NOT_LINEAR * degrees[1]
        case "where":
            return max(_NOT_LINEAR * degrees[0], *degrees[1:])
    return _NOT_LINEAR * max(degrees)
