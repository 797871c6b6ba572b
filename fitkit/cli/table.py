"""`fitkit table`."""


def table() -> None:
    """Make an AAD or coefficient table."""
