"""The account of what became of each row, column and table."""
