% Periodic lines. A copy runs exactly as its original does, some steps later.
%
% repeats(Copy,Original,Offset)   fact: Copy comes Offset steps after Original
% alike(A,B,Offset)               the same in either direction (railway.lp)
%
% Both run or neither does, they set out Offset steps apart, and they then decide alike.

:- alike(A,B,_Offset), joins(A,KA), joins(B,KB), k = (KA;KB), runs(A), not runs(B).
:- repeats(A,B,Offset), sets_out(A,Step,KA), sets_out(B,When,KB), k = (KA;KB), Step != When+Offset.

:- alike(A,B,Offset), move(A,Here,_There,Carry,Step,KA), wait(B,Here,Carry,Step-Offset,KB), k = (KA;KB).
:- repeats(A,B,Offset), move(A,Here,There,Carry,Step,KA), move(B,Here,Other,Carry,Step-Offset,KB), k = (KA;KB),
   There != Other.
:- alike(A,B,Offset), passes(A,Step,KA), ends(B,Step-Offset,KB), k = (KA;KB).
