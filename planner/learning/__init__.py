"""Priors learned from a lab's history: train one, ask it, and add finished campaigns to it."""

from planner.learning.model import PriorModel, load_prior
from planner.learning.training import train_prior

__all__ = ["PriorModel", "load_prior", "train_prior"]
