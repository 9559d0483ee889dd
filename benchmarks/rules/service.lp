% From step 120 to step 359, some train sets out in every twelve steps.
served(Step/12) :- departs(_,Step).
:- Period = 10..29, not served(Period).
