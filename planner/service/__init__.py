"""The HTTP API and the bench page, on the same workspace as the commands."""
