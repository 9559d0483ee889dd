% Every tenth train carries dangerous goods, and no other comes within two cells of it.
near(-2..2,-2..2).
:- train(A), A \ 10 = 3, at(A,(Y,X),Step), near(DY,DX), at(B,(Y+DY,X+DX),Step), A != B.
