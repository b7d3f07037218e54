"""The validated catch-and-price series, and the reading of files into one."""
