"""Files that a repair programme reads."""
