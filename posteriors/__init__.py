"""The numerics: distributions, likelihoods, posteriors, and the gain to expect of a test.

Nothing here reads or writes a file.

- ``threshold``: go/no-go tests, in which a site fails or survives at a level.
- ``life``: tests that give a time to failure, which may be censored.
- ``damage_curve``: the threshold as a function of the number of pulses.
- ``ageing``: failure rates of several mechanisms that add.
- ``acceptance``: pass/fail plans.
- ``condensing``: a few weighted rows in the place of thousands.
- ``samplers``: optimisers and Monte Carlo methods, which know none of these models.

A docstring gives an array's shape in brackets, such as [S, D], and its module says what the letters
count. The *evidence* of a model is its marginal likelihood. A *mass* is an unnormalised posterior
probability: the masses of a model sum to its evidence.
"""
