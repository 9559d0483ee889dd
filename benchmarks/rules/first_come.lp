% Trains leave a platform in the order in which they were ready.
:- start(A,Cell,Sooner,_), start(B,Cell,Later,_), Sooner < Later, departs(A,S), departs(B,R), R < S.
