% The order in which trains hold each stretch of track, for the answer set. It follows from the plan, so aspflat
% adds this file only when it certifies one.
%
% stretch(Resource,Name)      Resource is part of a run of plain track, or is a junction, named by its least cell
% claim(T,Name,Step)          T's head enters the stretch at Step
% follows(B,Name,Step,A,Was)  B's claim at Step is the next after A's claim at step Was

touches(Old,New; New,Old) :- link(Here,There), uses(Here,Old), uses(There,New).
junction(Resource) :- uses(_,Resource), 3 #count { Other : touches(Resource,Other) }.
junction(Resource) :- uses((Cell,_),Resource), free(Cell).
plain(Old,New) :- touches(Old,New), not junction(Old), not junction(New).
along(Resource,Resource) :- uses(_,Resource), Resource < Other : plain(Resource,Other).
along(New,Least) :- along(Old,Least), plain(Old,New).
stretch(Resource,Name) :- along(Resource,Name), Name <= Other : along(Resource,Other).

claim(T,Name,Step) :- sets_out(T,Step,k), origin(T,State), uses(State,Resource), stretch(Resource,Name).
claim(T,Name,Step) :- trades(T,Old,New,Step,k), not plain(Old,New), stretch(New,Name).

label(Name,Cell) :- stretch(Name,Name), uses((Cell,_Heading),Name).

% Sorting is quadratic in ASP, checking a sorted chain is not. aspflat reads the claims and supplies follows/5.
#program chain.

followed(A,Name,Was) :- follows(B,Name,Step,A,Was), claim(A,Name,Was), claim(B,Name,Step), (Was,A) < (Step,B).
:- stretch(Name,Name), 2 #count { A,Step : claim(A,Name,Step), not followed(A,Name,Step) }.

#defined follows/5.
#show handover(Cell,A,B,Step) : follows(B,Name,Step,A,_Was), label(Name,Cell).
