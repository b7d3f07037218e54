"""Stock status, MSY and MEY from annual catch and price records."""

__version__ = "0.1.0"
