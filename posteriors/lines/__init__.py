"""Product lines: what earlier batches say of the next, for any kind of curve.

``mixture`` evaluates a prior that is a normal mixture, and judges a batch against it. ``hierarchy``
learns such a prior from the posteriors of earlier batches, and ``levels`` follows their levels.
"""
