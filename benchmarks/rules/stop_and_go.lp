% A train that has started again does not stop within the next forty steps.
stands(T,Step) :- at(T,Cell,Step), speed(T,Pace), at(T,Cell,Step-Pace).
:- stands(T,Step), moves(T,_,_,Step+1), stands(T,Step+Later), Later = 2..40.
