"""From a `Table` to `Observations`."""
