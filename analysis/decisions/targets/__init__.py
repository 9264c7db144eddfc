"""Assets against their management targets."""
