"""Names for the array types used throughout."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

# Not only float64: complex numbers pass through predictions to give exact derivatives.
Array = NDArray[Any]
State = Mapping[str, Array]
