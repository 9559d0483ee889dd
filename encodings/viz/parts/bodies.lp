% Where the trains are at the step that is drawn.
%
% step(S)       - input: draw step S, or else step 0
% in_sight(T,N) - at most N cars of train T are on the map: at its goal, a train draws in by a car a step
% recent(T,K,S) - the visit of T that lies K visits back was at step S (#inf if there was none)
% car(T,K,S)    - car K of train T (the head is 0) is on the cell of that visit
% covered(Cell) - a train is on Cell

#defined step/1. #defined length/2. #defined at_goal/2.

now(S) :- step(S).
now(0) :- not step(_).

cars(T,N) :- length(T,N).
cars(T,1) :- train(T), not length(T,_).

home(T,S) :- last_visit(T,S), enters(T,Cell,_,S), target(T,Cell), not goal(T,_,_).
home(T,S) :- last_visit(T,S), enters(T,Cell,H,S), goal(T,Cell,H).

drawn_in(T,Now-S) :- home(T,S), now(Now), Now > S, not at_goal(T,park).
in_sight(T,N)     :- cars(T,N), not drawn_in(T,_).
in_sight(T,N-K)   :- cars(T,N), drawn_in(T,K), K < N.
in_sight(T,1)     :- cars(T,N), drawn_in(T,K), K >= N, at_goal(T,shrink).

recent(T,0,Head)     :- in_sight(T,_), now(Now), Head = #max{ S : visit(T,_,_,S), S <= Now }.
recent(T,K+1,Before) :- recent(T,K,Step), in_sight(T,N), K < N, Before = #max{ S : visit(T,_,_,S), S < Step }.

traced(T,S) :- recent(T,_,S).
car(T,K,S)  :- recent(T,K,S), in_sight(T,N), K < N, S > #inf.

covered(Cell) :- car(T,_,S), visit(T,Cell,_,S).
