% Each train is washed in one of the three periods of ten steps after that of its arrival. A period takes one train.
1 { washed(Train,Step/10+(1..3)) } 1 :- arrives(Train,Step).
:- washed(A,Period), washed(B,Period), A < B.
