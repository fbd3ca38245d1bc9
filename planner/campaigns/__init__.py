"""Campaigns: settings and an append-only journal, and everything that is derived from them."""
