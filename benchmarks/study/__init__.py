"""How close the estimates come to the truth, on simulated and real stocks."""
