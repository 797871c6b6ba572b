"""The documents of a run's folder."""

from fitkit.record import Comparison, Record


def run_documents(record: Record) -> dict[str, bytes]:
    return {}


def comparison_documents(comparison: Comparison, figures: bool = True) -> dict[str, bytes]:
    return {}
