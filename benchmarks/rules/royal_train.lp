% Every twelfth train carries guests, and each step for which another train is next to it costs more than lateness.
:~ at(A,(Y,X),S), A \ 12 = 0, at(B,(Y+DY,X+DX),S), DY = -1..1, DX = -1..1, A != B. [1@3,A,B,S]
