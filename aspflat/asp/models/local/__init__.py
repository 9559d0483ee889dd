"""The local model: clingo plans a few trains in narrow bands, among frozen ones, under the whole program."""
