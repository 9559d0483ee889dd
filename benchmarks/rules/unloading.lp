% Unloading takes twelve steps, and a destination unloads one train at a time.
:- end(A,Cell,_), end(B,Cell,_), A < B, arrives(A,Step), arrives(B,Other), |Step-Other| < 12.
