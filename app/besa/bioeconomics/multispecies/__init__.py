"""Profit, conservation and equity among predator and prey fisheries (Voss et al. 2014)."""
