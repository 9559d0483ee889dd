% Block signalling: any two neighbouring cells hold one train, so a cell stays free between trains.

#program instance.
section((Cell,Other),(Cell;Other)) :- adjacent(Cell,Other), Cell < Other.
