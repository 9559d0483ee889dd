% The batteries of every third train last for 32 cells.
:- train(T), T \ 3 = 0, #count { Step : moves(T,_,_,Step) } > 32.
