"""Ageing by several mechanisms at once, and the reliability in a mission."""
