% A cap on the traffic: the whole map is one section, for `most` trains.
#const most = 1.

#program instance.
section(map,Cell) :- adjacent(Cell,_).
capacity(map,most).
