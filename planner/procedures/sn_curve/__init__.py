"""The whole S-N curve of a fatigue test, from a file or as a campaign."""
