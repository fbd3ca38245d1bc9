"""Runs strategies against virtual samples."""
