"""Raster scans: the density of damage sites, and the area that must stay clean for a pass."""
