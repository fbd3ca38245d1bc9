"""The posterior of go/no-go tests on a grid, and what another test would teach."""
