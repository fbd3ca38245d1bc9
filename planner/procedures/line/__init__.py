"""A product line: what its batches teach the next one, and how it has gone so far."""
