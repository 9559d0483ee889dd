% Weighted trains. objectives.lp counts each step of a train's lateness and arrival once; this adds the other times.
%
% weight(T,Times)         fact: T's lateness and arrival count so many times
% weighs(T,More,Step,k)   T has not arrived by Step, which counts More times more

#defined weight/2.

weighs(T,Times-1,0..Old,k) :- weight(T,Times), joins(T,k), horizon(T,Old,_New,k), runs(T).
weighs(T,Times-1,Step,k)   :- weight(T,Times), horizon(T,Old,New,k), Step = Old+1..New, runs(T), not arrived(T,Step).

:~ weighs(T,More,Step,k), end(T,_,Latest), Step >= Latest, objective = punctuality. [More@2,T,Step,late,more]
:~ weight(T,Times), overdue(T,Stop,Step,k), objective = punctuality.                [Times-1@2,T,Stop,Step,late,more]
:~ weighs(T,More,Step,k), objective = (punctuality;flowtime).                       [More@1,T,Step,time,more]
