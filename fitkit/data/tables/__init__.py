"""From cells to a `Table`."""
