"""What go/no-go tests say about a threshold: the Bayesian result, and the classical ones."""
