% Mail leaves with some train in each period of 20 steps up to step 600, and comes in with one in each from 300 to 800.
sent(Step/20)      :- departs(_,Step).
delivered(Step/20) :- arrives(_,Step).
:- Period = 1..29, not sent(Period).
:- Period = 15..39, not delivered(Period).
