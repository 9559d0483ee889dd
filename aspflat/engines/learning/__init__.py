"""Learning from a user's law what the heuristic can be told of it: stays, halts, headways and sections."""
