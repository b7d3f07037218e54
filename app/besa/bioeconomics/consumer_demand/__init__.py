"""A fishery whose consumers pay more for fish from a larger stock (Dube et al. 2025)."""
