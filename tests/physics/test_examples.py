"""The examples in the docstrings, whose values were published or derived independently."""

import doctest
import importlib
import pkgutil

from fitkit import physics


def test_the_examples_give_their_check_values():
    attempted = 0
    for found in pkgutil.iter_modules(physics.__path__, "fitkit.physics."):
        results = doctest.testmod(importlib.import_module(found.name), verbose=False)
        assert not results.failed, found.name
        attempted += results.attempted
    assert attempted >= 30
