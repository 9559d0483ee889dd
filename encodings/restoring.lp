% Which trains can have their runs of an earlier plan back, at no cost? This file stands alone: it is no part of
% aspflat.lp.
%
% lost(T)               - train T had a run in the earlier plan, and has another now
% in_the_way(T,Other)   - the present run of Other collides with the earlier one of T, or is of T's line
% change(T,Level,Cost)  - with its earlier run, T costs so much more at this level, which may be less than 0

#defined lost/1.
#defined in_the_way/2.
#defined change/3.

{ back(T) } :- lost(T).
:- back(T), in_the_way(T,Other), not back(Other).

% The plan is to cost no more, and then as many trains as possible go back.
:~ back(T), change(T,Level,Cost). [Cost@Level,T]
:~ lost(T), not back(T). [1@0,T]

#show.
#show T : back(T).
