"""The posterior of go/no-go tests, and what another test would teach.

Start at ``whole.WholePosterior``. It joins ``posterior`` (one population of sites, on a ``grid``)
and ``weak_sites`` (two populations, by importance sampling). ``summaries`` reads intervals off it,
``gains`` scores candidate levels, and ``tracker`` keeps a cheap copy up to date test by test.
``plain_curves`` tabulates the chances of failure for all of them. ``bins`` lets the ``likelihood``
condense thousands of tests.
``points`` and ``lockstep`` are rougher and faster versions for simulated studies.
"""
