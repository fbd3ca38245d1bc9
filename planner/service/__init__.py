"""The HTTP API and the bench page."""
