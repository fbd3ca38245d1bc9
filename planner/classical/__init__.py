"""The classical estimators: the ISO line, the probit fit, and those of the staircase."""
