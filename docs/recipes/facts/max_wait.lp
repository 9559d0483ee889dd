% Keep moving: once it has left its depot, no train waits longer than `most` steps in one place.
#const most = 2.

#program instance.
wait_limit(Cell,most) :- adjacent(Cell,_).
