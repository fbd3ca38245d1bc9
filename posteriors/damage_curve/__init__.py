"""The characteristic damage curve: the threshold against the number of pulses.

``laws`` has the formulas. ``thresholds`` fits them to one threshold for each pulse class, as
Melninkaitis et al. (ICSO 2018) do. ``sites`` fits them to the sites themselves, so that no site
counts more than once.
"""
