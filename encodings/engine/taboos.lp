% What rules about single events forbid and charge. aspflat puts all events that could happen in the place of such a
% rule's one word, so that it derives one of these. What is as in events.lp, or `out` for a train that does not run.
%
% _taboo(What,Step,T)   _toll(What,Step,T,Priority,Weight,Tuple)
%
% Where a rule does not look at the train, T is _every, and where it does not look at the step, Step is all.

#defined _taboo/3. #defined _toll/6.

_train(each,T) :- train(T).
_train(all,_every).
_step(each,0..Latest) :- _latest(Latest).
_step(some,Stride*N)  :- _latest(Latest), _stride(Stride), N = 0..Latest/Stride.
_step(all,all).
_cell(Cell)       :- state((Cell,_)).
_link(Here,There) :- link((Here,_),(There,_)).

#show.
#show _from(What,Step,(T,)) : _taboo(What,Step,T), Step != all, not _taboo(What,Step-1,T), not _taboo(What,all,T).
#show _to(What,Step,(T,)) : _taboo(What,Step,T), Step != all, not _taboo(What,Step+1,T), not _taboo(What,all,T).
#show _from(What,all,(T,)) : _taboo(What,all,T).
#show _to(What,all,(T,)) : _taboo(What,all,T).
#show _costs(What,Step,Weight,Priority,(T,)) : _toll(What,Step,T,Priority,_,_), Weight != 0,
                                               Weight = #sum { W,Tuple : _toll(What,Step,T,Priority,W,Tuple) }.
