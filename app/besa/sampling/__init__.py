"""The two Stan engines behind one function, and the building of the sampler."""
