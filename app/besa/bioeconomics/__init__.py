"""Published bio-economic models, one subpackage each."""
