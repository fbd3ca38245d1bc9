"""A kind of campaign and an analysis, added as real ones would be: by a folder and a line each."""
