"""The value of rebuilding a collapsed fishery (Costello, Kinlan, Lester and Gaines 2012)."""
