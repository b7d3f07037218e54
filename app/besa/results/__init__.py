"""What an assessment returns."""
