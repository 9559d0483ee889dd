% Is there room for all trains that stay at their goals? This file stands alone: it is no part of aspflat.lp.
%
% Time is left out. The end of any plan is an answer set, so no plan leaves fewer trains out than the best one here.
%
% body(T,Cars)         - once it has arrived, train T has at least so many cars on the track
% goal(T,State)        - its head may then be on State
% link(From,To)        - a train can go from From to To
% uses(State,Resource) - only one car can be on the states of Resource

#defined link/2.

% car(T,Car,State) - where T's cars come to rest; car 0 is the head
{ car(T,0,State) : goal(T,State) } 1 :- body(T,_).
1 { car(T,Car+1,Back) : link(Back,State) } 1 :- car(T,Car,State), body(T,Cars), Car+1 < Cars.

holds(T,Car,Resource) :- car(T,Car,State), uses(State,Resource).
:- uses(_,Resource), 2 #count { T,Car : holds(T,Car,Resource) }.

:~ body(T,_), not car(T,0,_). [1,T]
