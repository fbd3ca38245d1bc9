"""Laws of the damage threshold against the number of pulses, and their fit."""
