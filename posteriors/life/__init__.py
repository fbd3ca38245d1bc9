"""Lives under stress: censored records, their models and posteriors."""
