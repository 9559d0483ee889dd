% How heads move.
%
% sets_out(T,Step,k)           T is first on its origin at Step
% visit(T,State,Carry,Step,k)  T's head enters State at Step
% due(T,State,Carry,Step,k)    T has crossed State and could enter the next state at Step
% ready(T,State,Carry,Step,k)  the same, within T's horizon (horizon.lp)
% move(T,Here,There,Step,k)    T's head enters There from Here at Step
% wait(T,State,Step,k)         T could have moved on at Step, but stays
% ends(T,Step,k)               T's journey ends at Step
% head(T,State,Step,k)         T's head is on State at Step

#defined limit/2. #defined no_forced_stops/0. #defined scoring/1.

% A train that runs sets out once: from its depot at a step of its choice, or from where it stands.
{ sets_out(T,Step,k) } :- runs(T), may_depart(T,From,To,k), Step = From..To, first_step(T,First), Step >= First,
                          not on_map(T).
sets_out(T,0,k)        :- runs(T), joins(T,k), on_map(T).
:- horizon(T,_Old,_New,k), 2 #count { Step : sets_out(T,Step,_K) }.

% Whenever it is ready, it follows a link or waits.
1 { move(T,Here,There,Step,k) : link(Here,There) ; wait(T,Here,Step,k) } 1 :- ready(T,Here,_Carry,Step,k).

visit(T,State,0,Step,k)     :- sets_out(T,Step,k), origin(T,State).
visit(T,There,Carry,Step,k) :- move(T,Here,There,Step,k), ready(T,Here,Carry,Step,k).

% On reaching its destination, it ends its journey; on a grid it may also pass.
ends(T,Step,k) :- visit(T,State,_Carry,Step,k), destination(T,State), not may_pass(T).
1 { ends(T,Step,k) ; passes(T,Step,k) } 1 :- visit(T,State,_Carry,Step,k), destination(T,State), may_pass(T).

due(T,State,Left,Step+Steps,k) :- visit(T,State,Carry,Step,k), stay(T,Carry,Steps,Left), not destination(T,State).
due(T,State,Left,Step+Steps,k) :- visit(T,State,Carry,Step,k), stay(T,Carry,Steps,Left), destination(T,State),
                                  passes(T,Step,k).
due(T,State,Carry,Step+1,k)    :- wait(T,State,Step,k), ready(T,State,Carry,Step,k).

% Between two visits the head lingers: while it crosses the cell, and while it waits.
lingers(T,State,Step+1..Step+Steps-1,k) :- stay(T,Carry,Steps,_), Steps > 1, visit(T,State,Carry,Step,k),
                                           not destination(T,State).
lingers(T,State,Step+1..Step+Steps-1,k) :- stay(T,Carry,Steps,_), passes(T,Step,k), destination(T,State),
                                           visit(T,State,Carry,Step,k).
lingers(T,State,Step,k) :- wait(T,State,Step,k).
head(T,State,Step,k) :- visit(T,State,_Carry,Step,k).
head(T,State,Step,k) :- lingers(T,State,Step,k).

% A train on the map stays until its earliest departure. No train hurries through a speed limit.
:- on_map(T), start(T,_,Earliest,_), Earliest > 0, move(T,_Here,_There,Step,k), Step <= Earliest.
:- limit(Cell,Steps), visit(T,(Cell,Heading),_Carry,Entered,_K), Step = Entered+1..Entered+Steps-1,
   move(T,(Cell,Heading),_There,Step,k).

% Flatland counts a stop in front of a symmetric switch as a forced one, and some scorings punish those.
no_forced_stops :- scoring(ecml2026).
:- no_forced_stops, symmetric((Cell,Heading)), wait(T,(Cell,Heading),_Step,k), not limit(Cell,_).
