"""Whether an assessment can be trusted."""
