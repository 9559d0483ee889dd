"""Everything that runs clingo on the encodings."""
