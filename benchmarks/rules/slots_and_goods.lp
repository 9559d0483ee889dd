% Trains leave only at every twentieth step, and none comes within two cells of every tenth one.
:- departs(_,S), S \ 20 != 0.
near(-2..2,-2..2).
:- train(A), A \ 10 = 3, at(A,(Y,X),Step), near(DY,DX), at(B,(Y+DY,X+DX),Step), A != B.
