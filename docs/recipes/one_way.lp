% A one-way line: no train goes from the cell `from` to its neighbour `to`. The other direction stays open.
#const from = (1,5).
#const to = (1,4).

:- moves(Train,from,to,Step).
