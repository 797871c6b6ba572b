"""From a level of confidence to a coverage factor."""


def coverage_at(percent: float) -> float:
    """The factor k of a normal distribution at this level. By convention it is 2 at 95 %.

    >>> coverage_at(95), round(coverage_at(99), 3)
    (2.0, 2.576)
    """
    if percent == 95:
        return 2.0
    from statistics import NormalDist

    return NormalDist().inv_cdf(0.5 + percent / 200)
