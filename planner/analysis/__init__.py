"""Analyses of recorded tests: thresholds, lifetimes, damage curves and ageing."""
