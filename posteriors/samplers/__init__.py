"""Optimisers and Monte Carlo methods for densities of a few dimensions.

- ``search``: the peak of a density, and roots of many functions at once.
- ``importance``: adaptive importance sampling of one density that has a single peak.
- ``population``: population Monte Carlo, for several models at once and for awkward shapes.
- ``pooled``: the same with every batch kept, for densities that share one budget of points.
- ``ensemble``: a global search and draws for a NumPy density on a box, with MCMC to fall back on.
- ``draws``: estimates and intervals from the draws of one quantity.
"""
