"""Tables and queries. All SQL lives here; each query takes the connection of its caller."""
