% What it means to do worse than the timetable under the user's rules.
%
% _tolerated(Number,Values)        the timetable has this violation itself
% _budget(Priority,Tuple,Weight)   it pays so much under this tuple of a weak constraint

#defined _tolerated/2. #defined _budget/3.

_worse :- _violated(Number,Values), not _tolerated(Number,Values).
_worse :- _pays(Priority,Tuple,Weight), Weight > 0, #false : _budget(Priority,Tuple,Most), Weight <= Most.
