"""Stated priors, and priors that are learned from a lab's history.

A learned prior is the prediction of a Gaussian process (Weichert et al., section 4.1). ``features``
and ``history`` hold the data, ``fitting`` finds a ``kernels.Kernel``, and ``process`` predicts with
it. ``training`` cross-validates all that, with the measures in ``scores``, and ``model`` stores the
result.

A *group* is a set of related rows, such as several treatments of one steel, which cross-validation
holds out together. The manual calls it a family.
"""
