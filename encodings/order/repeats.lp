% Periodic lines in the order model. The trains of a line have the same lanes, under the same numbers. They take the
% same ones, a fixed number of steps apart.

:- alike(A,B,_Offset), joins(A,KA), joins(B,KB), k = (KA;KB), runs(A), not runs(B).
:- alike(A,B,_Offset), routed(A,KA), routed(B,KB), k = (KA;KB), takes(A,Lane), not takes(B,Lane).

in_common(A,B,Lane,Size,Offset,k) :- alike(A,B,Offset), lane(A,Lane,Size,KA), lane(B,Lane,Size,KB), k = (KA;KB).
active(both(A,B,Lane)) :- in_common(A,B,Lane,_Size,_Offset,k), takes(A,Lane), takes(B,Lane).
precedes(both(A,B,Lane),(B,Lane,I),(A,Lane,I),Offset,k) :- in_common(A,B,Lane,Size,Offset,k), I = 0..Size-1.
