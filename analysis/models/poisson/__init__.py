"""Models of counts of defects."""
