"""The life-cycle cost of repairs."""
