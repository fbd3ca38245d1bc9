"""Life at a use level, and the safe level for a life, from censored tests."""
