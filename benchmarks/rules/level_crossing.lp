% A road crosses the middle row. Trains may block it for at most twelve of any thirty steps.
middle((Top+Low)/2) :- Top = #min { Y : cell((Y,_),Bits), Bits > 0 }, Low = #max { Y : cell((Y,_),Bits), Bits > 0 }.
blocked(Step) :- middle(Y), occupies(_,(Y,_),Step).
:- step(From), #count { Step : blocked(Step), Step = From..From+29 } > 12.
