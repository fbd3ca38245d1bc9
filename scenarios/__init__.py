"""Virtual samples, study files and simulated example data."""
