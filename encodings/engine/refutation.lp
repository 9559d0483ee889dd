% A rule that is not monotone can be broken by what a train leaves undone, so permits alone do not keep it. This finds
% a way to do worse within the permits, in which few trains differ from the timetable. aspflat takes one of those
% differences away from the heuristic, and asks again until there is no answer.

#include "shifts.lp".
#include "allowance.lp".

_has_cells(T) :- _shifting(T,_Way,What,_First,_Last), What != departs.
_has_cells(T) :- _unshifting(T,_Way,What,_First,_Last), What != departs.
{ _strays(T) } :- _has_cells(T).

_earned(Priority,Tuple,Most) :- _budget(Priority,Tuple,Most), _pays(Priority,Tuple,Weight), Weight <= Most.
_worse :- _budget(Priority,Tuple,Weight), Weight < 0, not _earned(Priority,Tuple,Weight).
:- not _worse.

#heuristic _goes(T) : _flexible(T). [20000,true]
#heuristic _strays(T) : _has_cells(T). [19000,false]
#heuristic _takes(T,0,Shift) : _option(T,0,Shift,_Arrival). [18000-|Shift|,true]
#heuristic _ends(T,Step) : _may_end(T,Step,_Lower), _planned(T,Arrival,_Weight). [18000-|Step-Arrival|,true]

#show _out(T,0) : _flexible(T), not _goes(T).
#show _strays(T,0) : _strays(T).
#show _departs(T,Shift) : _takes(T,0,Shift), Shift != 0.
#show _arrives(T,Step-Arrival) : _ends(T,Step), _planned(T,Arrival,_Weight), Step != Arrival.
