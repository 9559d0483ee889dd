% No train enters a cell within four steps after a slower one was on it.
:- speed(A,Slow), speed(B,Fast), Slow > Fast, at(A,Cell,Step), moves(B,_,Cell,Step+(1..4)).
