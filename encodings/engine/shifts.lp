% Each train takes one of a few ways, shifted in time by one of a few amounts, or stays out. It may arrive later than
% that way does. Nothing here keeps trains apart.
%
% _option(T,Way,Shift,Arrival)         T may take Way, so many steps later; it then arrives at Arrival or after it
% _shifting(T,Way,What,First,Last)     on Way, T does this at these steps, if it is not shifted
% _unshifting(T,Way,What,First,Last)   and this, however it is shifted
% _may_end(T,Step,Lower)               T may arrive at Step; Lower is the next lower of these steps
% _planned(T,Arrival,Weight)           way 0 without a shift arrives then. T's delay counts Weight times.
% _must_run(T)                         T cannot stay out
% _same_line(T,Other)                  they run alike, and have the same options

#include "events.lp".

#defined _option/4. #defined _shifting/5. #defined _unshifting/5. #defined _may_end/3. #defined _planned/3.
#defined _must_run/1. #defined _strays/1. #defined _same_line/2.

_flexible(T) :- _planned(T,_Arrival,_Weight).

{ _takes(T,Way,Shift) : _option(T,Way,Shift,_Arrival) } 1 :- _flexible(T).
_goes(T) :- _takes(T,_Way,_Shift).
:- _must_run(T), not _goes(T).
:- _same_line(T,Other), _takes(T,Way,Shift), not _takes(Other,Way,Shift).

1 { _ends(T,Step) : _may_end(T,Step,_Lower) } 1 :- _goes(T).
_ends_from(T,Step)  :- _ends(T,Step).
_ends_from(T,Lower) :- _ends_from(T,Step), _may_end(T,Step,Lower).
:- _takes(T,Way,Shift), _option(T,Way,Shift,Arrival), not _ends_from(T,Arrival).

% A train that _strays (see refutation.lp) does nothing on the cells of its way.
_event(T,What,First..Last)             :- _unshifting(T,Way,What,First,Last), _takes(T,Way,_Shift), not _strays(T).
_event(T,What,First+Shift..Last+Shift) :- _shifting(T,Way,What,First,Last), _takes(T,Way,Shift), not _strays(T).
_event(T,runs,0)                       :- _goes(T).
_event(T,departs,Step)                 :- _unshifting(T,Way,departs,Step,Step), _takes(T,Way,_Shift).
_event(T,departs,Step+Shift)           :- _shifting(T,Way,departs,Step,Step), _takes(T,Way,Shift).
_event(T,arrives,Step)                 :- _ends(T,Step).
