% The rails by the southern edge are seen by ten drivers, and by one in each hundred steps from step 100 on.
south(Row) :- Row = #max { Y : cell((Y,_),Bits), Bits != 0 }.
checked(Step/100) :- south(Row), at(_,(Row,_),Step).
:- Period = 1..3, not checked(Period).
:- south(Row), #count { T : visits(T,(Row,_)) } < 10.
