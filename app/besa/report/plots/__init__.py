"""The plots of an assessment. Each fills an empty figure from the evidence."""
