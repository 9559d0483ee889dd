% The timetable model: who runs, departs and arrives when, and what the user's rules choose, for all trains at once.
% It starts from a plan and changes it as the rules and their costs ask. The heuristic then looks for the track.

#include "shifts.lp".
#include "report.lp".

#defined cancelling/2.

% It is not known where a train would wait that arrives later than its way, so one with events on the track does not.
:- _takes(T,Way,Shift), _option(T,Way,Shift,Arrival), not _ends(T,Arrival),
   _shifting(T,Way,What,_,_), What != departs.

% The objective, as far as it can be told without the track. A train that is moved may find others in its way.
_doubt(T,option,3)  :- _takes(T,Way,Shift), (Way,Shift) != (0,0).
_doubt(T,arrival,2) :- _takes(T,Way,Shift), _option(T,Way,Shift,Arrival), not _ends(T,Arrival).
_overdue(T,itself,Step-Latest) :- _ends(T,Step), end(T,_,Latest), Step > Latest.
_overdue(T,Cause,Steps)        :- _doubt(T,Cause,Steps).

:~ _flexible(T), not _goes(T), objective != reward.                        [1@4,T,missing]
:~ _overdue(T,Cause,Steps), _planned(T,_,Weight), objective = punctuality. [Weight*Steps@2,T,Cause,late]
:~ _ends(T,Step), _planned(T,Arrival,Weight), objective != reward.         [Weight*(Step-Arrival)@1,T,time]
:~ _doubt(T,Cause,Steps), _planned(T,_,Weight), objective != reward.       [Weight*Steps@1,T,Cause,time]

:~ _flexible(T), not _goes(T), cancelling(T,Tenths).                       [Tenths@1,T,missing]
:~ _overdue(T,Cause,Steps), _planned(T,_,Weight), objective = reward.      [10*Weight*Steps@1,T,Cause,late]

% The search tries first to violate nothing and then to run every train, as far as its _ambition goes. It takes the
% options that change least. Last, it lets the trains arrive soon.
#external _ambition(0..2).
#heuristic _violated(Number,Values) : _ambition(1..2). [30000,false]
#heuristic _goes(T) : _flexible(T), _ambition(2). [20000,true]
#heuristic _takes(T,Way,Shift) : _option(T,Way,Shift,_Arrival). [18000-|Shift|-Way,true]
#heuristic _ends(T,Step) : _may_end(T,Step,_Lower), _planned(T,Arrival,_Weight). [3000+Arrival-Step,true]

#show _takes/3. #show _ends/2.
#show _tolerated(Number,Values) : _violated(Number,Values).
#show _weighed(Number,Values,Weight,Tuple) : _graver(Number,Values,Weight,Tuple).
#show _budget(Priority,Tuple,Weight) : _pays(Priority,Tuple,Weight).
