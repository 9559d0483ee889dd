% The trains' journeys, from enters(T,Cell,Heading,Step) of the answer set.
%
% visit(T,Cell,Heading,S)  - the head of T enters Cell at step S; cars that stand on the map did so before step 0
% traced(T,S)              - the view needs to know more of the visit at step S:
% moves(T,Cell,S,To,Next)  - it ends when the head enters cell To at step Next
% faces(T,S,Heading)       - the head comes in with that heading
% leaves(T,S,Heading)      - and goes out with that one

#defined enters/4. #defined on_map/1. #defined body/4. #defined start/4.

planned :- enters(_,_,_,_).

visit(T,Cell,H,S)    :- enters(T,Cell,H,S).
visit(T,Cell,H,0)    :- start(T,Cell,_,H), on_map(T).
visit(T,Cell,H,-Car) :- body(T,Car,Cell,H).

% Without a plan, each start shows the first train to set out from there.
first_out(Cell,T) :- not planned, start(_,Cell,_,_), (_,T) = #min{ (E,U) : start(U,Cell,E,_) }.
visit(T,Cell,H,0) :- first_out(Cell,T), start(T,Cell,_,H), not on_map(U) : start(U,Cell,_,_).

appears(T)           :- visit(T,_,_,_).
first_visit(T,First) :- appears(T), First = #min{ S : visit(T,_,_,S), S >= 0 }.
last_visit(T,Last)   :- appears(T), Last = #max{ S : visit(T,_,_,S) }.

stays(T,Cell,S,S+1)    :- traced(T,S), visit(T,Cell,_,S), not last_visit(T,S).
stays(T,Cell,S,Now+1)  :- stays(T,Cell,S,Now), not visit(T,_,_,Now).
moves(T,Cell,S,To,Now) :- stays(T,Cell,S,Now), visit(T,To,_,Now).

% A grid has no headings, so they are read off the cells.

leaves(T,S,H)   :- moves(T,(Y,X),S,(V,U),_), vector(H,V-Y,U-X).
faces(T,S,H)    :- traced(T,S), visit(T,_,H,S), H != any.
faces(T,Next,H) :- moves(T,(Y,X),_,(V,U),Next), vector(H,V-Y,U-X), visit(T,_,any,Next).
faces(T,S,H)    :- leaves(T,S,H), visit(T,_,any,S), not moves(T,_,_,_,S).
