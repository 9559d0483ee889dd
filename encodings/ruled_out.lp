% A plan that has been found is to be no answer again. This file is loaded beside the step model for `--plans`.
%
% _had(n,T,State,Step) - in plan n, the head of train T entered State at Step
% _ended(n,T,Step)     - it arrived at Step
% _stayed(n,T)         - it did not run

#program ruled_out(n).
#defined _had/4.
#defined _ended/3.
#defined _stayed/2.

_again(n,T,State,Step) :- _had(n,T,State,Step), visit(T,State,Carry,Step,Shot).
_again(n,T,Step)       :- _ended(n,T,Step), ends(T,Step,Shot).

:- _again(n,T,State,Step) : _had(n,T,State,Step);
   _again(n,T,Step) : _ended(n,T,Step);
   not runs(T) : _stayed(n,T).
