"""Which is better: the ratio of two samples' levels or lives."""
