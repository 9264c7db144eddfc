"""When fatigue cracks begin, and how they grow."""
