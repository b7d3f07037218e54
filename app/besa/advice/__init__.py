"""From a stock's dynamics to decisions: projections, harvest rules and rebuilding plans."""
