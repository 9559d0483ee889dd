% Rails must cool: at most two trains enter a cell in each twenty steps.
used(Cell,Step/20,T) :- moves(T,_,Cell,Step).
:- used(Cell,Period,_), #count { T : used(Cell,Period,T) } > 2.
