% Give a train priority: wherever both use a cell, `first` has it before `second`.
#const first = 1.
#const second = 0.

:- at(first,Cell,Mine), at(second,Cell,Theirs), Theirs < Mine.
