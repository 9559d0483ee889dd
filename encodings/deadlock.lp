% Can a small group of trains keep clear of a deadlock? This file stands alone: it is no part of aspflat.lp.
%
% Time is left out: at each step some trains move a cell and the others wait. Every way of bringing the group home
% starts with an answer set of this program, so if there is none, a deadlock cannot be avoided.
%
% stands(T,Car,State)  - car Car of train T is on State; car 0 is the head
% length(T,Cars)       - train T has, or grows to, that many cars
% link(T,From,To)      - train T can go from From to To, and from there to its goal
% exit(T,State)        - on State, train T is home, or so far off that we count it as safe
% uses(State,Resource) - only one train at a time can be on the states of Resource
% step(Step)           - the steps looked ahead, from 1

#defined link/3.
#defined exit/2.

% at(T,Car,State,Step) - where the cars are after Step
% moves(T,Step)        - train T moves at Step
% gone(T,Step)         - train T reaches an exit at Step, and is off the map after it

at(T,Car,State,0) :- stands(T,Car,State).
gone(T,Step) :- at(T,0,State,Step), exit(T,State).

{ move(T,From,To,Step) : link(T,From,To) } 1 :- at(T,0,From,Step-1), step(Step).
moves(T,Step) :- move(T,_,_,Step).

at(T,0,To,Step)        :- move(T,_,To,Step).
at(T,Car+1,State,Step) :- at(T,Car,State,Step-1), moves(T,Step), length(T,Cars), Car+1 < Cars.
at(T,Car,State,Step)   :- at(T,Car,State,Step-1), step(Step), not moves(T,Step), not gone(T,Step-1).

% One car on a resource, and no two heads swap places.
holds(T,Car,Resource,Step) :- at(T,Car,State,Step), uses(State,Resource).
:- holds(T,Car,Resource,Step), holds(Other,OtherCar,Resource,Step), (T,Car) < (Other,OtherCar).

crosses(Left,Entered,Step) :- move(_,From,To,Step), uses(From,Left), uses(To,Entered).
:- crosses(Left,Entered,Step), crosses(Entered,Left,Step), Left < Entered.

% While a train is on the map, something happens at every step.
:- at(_,0,_,Step-1), step(Step), not moves(_,Step), not gone(_,Step-1).
