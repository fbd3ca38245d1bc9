"""Ways to find the peak of a density, to draw from it, and to turn draws into an interval."""
