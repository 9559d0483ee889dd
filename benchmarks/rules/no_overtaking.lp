% Trains between the same two stations arrive in the order in which they left.
same_line(A,B) :- start(A,From,_,_), start(B,From,_,_), end(A,To,_), end(B,To,_), A != B.
:- same_line(A,B), departs(A,First), departs(B,Second), First < Second, arrives(A,Mine), arrives(B,Theirs), Theirs < Mine.
