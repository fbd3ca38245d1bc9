"""Each kind of test or analysis, one folder each. ``registry`` lists those that run campaigns."""
