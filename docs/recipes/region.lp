% At most `most` trains at a time in the rectangle from row `top`, column `left` to row `bottom`, column `right`.
#const top = 0.
#const left = 3.
#const bottom = 1.
#const right = 5.
#const most = 1.

region((top..bottom,left..right)).
inside(Train,Step) :- occupies(Train,Cell,Step), region(Cell).

:- step(Step), #count { Train : inside(Train,Step) } > most.
