"""clingo's side: `program` reads, `models` solves, and both share the problem, its terms and the worker."""
