% Every station that trains are bound for is reached by two in the last sixty steps.
:- end(_,Cell,_), global(End), #count { T : end(T,Cell,_), arrives(T,Step), Step > End-60 } < 2.
