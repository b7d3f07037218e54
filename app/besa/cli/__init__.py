"""The `besa` command."""
