"""Posteriors of lives under stress, from censored times to failure.

A *level* is what the user set, such as a fluence or a temperature. A *stress* is that level on the
axis along which ln life is straight, such as ln fluence or -1/kT. ``theta`` is a model's parameter
vector, with one row for each posterior draw.

- Data and models: ``lives``, ``distributions``, ``relations``, ``fatigue_limit`` and ``knee``.
- Fits, all by way of ``fitter``: ``fit`` with no stated prior, ``posterior`` for an S-on-1
  campaign, and ``sn_curve`` for an S-N curve.
- Step stress and a second stress: ``histories`` holds such tests, and ``exposure`` is their
  likelihood. ``fit_histories`` fits a line to them, and ``walker`` an S-N curve.
- Uses of a fit: ``average`` predicts, ``checks`` judges the fit, and ``planning`` and
  ``sn_planning`` score the next test.
"""
