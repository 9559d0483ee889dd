% The local model: each free train keeps to a narrow band of positions. This takes the place of horizon.lp.
%
% _band(T,State,From,To,Left)   at these steps T may enter State, and by the step Left it has left it
% _arrival(T,From,To)           at these steps T may end its journey; without any, it stays out

#include "marginal.lp".
#include "frozen.lp".

#defined _band/5. #defined _arrival/3.

runs(T) :- joins(T,k), _arrival(T,_From,_To).

:- visit(T,State,_Carry,Step,k), _free(T), #false : _band(T,State,From,To,_Left), From <= Step <= To.
_open(T,State,From+1..Left) :- _band(T,State,From,_To,Left).
ready(T,State,Carry,Step,k) :- due(T,State,Carry,Step,k), _open(T,State,Step).
:- due(T,State,_Carry,Step,k), _free(T), not _open(T,State,Step).
:- ends(T,Step,k), _free(T), #false : _arrival(T,From,To), From <= Step <= To.
:- _free(T), 2 #count { Step : ends(T,Step,k) }.

% The search tries first to arrive soonest, and to wait in the depot rather than on the map.
#heuristic ends(T,Step,k) : horizon(T,_Old,Last,k). [20000+Last-Step,true]
#heuristic sets_out(T,Step,k) : horizon(T,_Old,Last,k). [20000+Step-Last,true]

% If _hurried, a train also puts off each wait for as long as it can, so that it waits only where it has to.
#defined _hurried/0.
#heuristic wait(T,State,Carry,Step,k) : _hurried, horizon(T,_Old,Last,k). [1+Last-Step,false]

#show visit(T,State,Carry,Step,k) : visit(T,State,Carry,Step,k), _free(T).
#show serves(T,Stop,State,Step,k) : serves(T,Stop,State,Step,k), _free(T).
