% Each destination closes for 50 steps, from a full fifty between 200 and 500 that it chooses. No four choose the same.
1 { closes(Cell,50*(4..10)) } 1 :- end(_,Cell,_).
:- closes(_,From), #count { Cell : closes(Cell,From) } > 3.
:- closes(Cell,From), end(Train,Cell,_), arrives(Train,Step), From <= Step, Step < From+50.
