"""The tables and plots of a run that need its model."""

from typing import Any

from fitkit.exhibits import Exhibit
from fitkit.models.base import Fitted, Model
from fitkit.points import Points


def exhibits_of(model: Model, fitted: Fitted, points: Points, result: dict[str, Any], figures: bool) -> list[Exhibit]:
    return list(model.exhibits(fitted))
