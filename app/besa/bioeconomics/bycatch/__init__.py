"""Bycatch in an open-access fishery with consumer demand (Blanz 2019)."""
