"""The characteristic damage curve: the threshold against the number of pulses."""
