"""Simulated studies, which run strategies against virtual samples whose truth is known.

A *scenario* names *designs* (ways to run the test) and *samples*. Each design meets each sample in
a *pairing*, which is played many times. One such simulated campaign is a *run*. The estimates of
the runs are compared with the truth to give *scores*.
"""
