"""The owner's plan."""
