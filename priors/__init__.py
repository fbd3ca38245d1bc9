"""Stated priors, and priors learned from a lab's history."""
