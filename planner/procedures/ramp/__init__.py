"""Ramps (R-on-1): the level on each site is raised until the site fails."""
