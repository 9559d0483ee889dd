"""The local model: clingo replans a few trains near runs of the heuristic, among frozen ones, under all rules."""
