% Permits: as many events around the timetable's as can all hold at once without doing worse. A plan has only some of
% them, so it breaks no monotone rule either, in whatever way the heuristic combines them.
%
% _offered(T,What,First,Last,Series,Tie)   the timetable has this event at these steps; it is offered at others too
% _away(Series,Steps,Rank)                 namely so many steps after them, or before them. A higher rank comes first.

#include "events.lp".
#include "allowance.lp".

#defined _offered/6. #defined _away/3.

_offer(T,What,Last+Steps,Rank+Tie)  :- _offered(T,What,_First,Last,Series,Tie), _away(Series,Steps,Rank), Steps >= 0.
_offer(T,What,First+Steps,Rank+Tie) :- _offered(T,What,First,_Last,Series,Tie), _away(Series,Steps,Rank), Steps < 0.

{ _event(T,What,Step) } :- _offer(T,What,Step,_Rank).
:- _worse.

#heuristic _event(T,What,Step) : _offer(T,What,Step,Rank). [Rank,true]

#show _refused(What,Step,(T,)) : _offer(T,What,Step,_Rank), not _event(T,What,Step).
