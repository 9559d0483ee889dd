% Trains 0 and 25, 1 and 26 and so on up to 9 share a driver: they are never out at the same time.
:- T = 0..9, at(T,_,Step), at(T+25,_,Step).
