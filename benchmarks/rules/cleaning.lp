% After an arrival the platform is cleaned: no other train is on it for eight steps.
:- arrives(A,Step), end(A,Cell,_), at(B,Cell,Step+Later), Later = 1..8, A != B.
