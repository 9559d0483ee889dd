% Trains whose runs are fixed, while clingo plans others around them. aspflat supplies:
%
% held(T,State,Since,Until,k)    T holds State from step Since to step Until, its headway included
% kept(T,State,Since,k)          T holds State for ever from step Since on
% stepped(T,Here,There,Step,k)   T's head enters There from Here at Step
% _inside(T,Section,From,To)     T is in Section at these steps; To is `ever` if it stays there

#defined held/5. #defined kept/4. #defined stepped/5. #defined _inside/4.

holds(T,Resource,Since..Until,k) :- held(T,State,Since,Until,k), uses(State,Resource).
keeps(T,State,Since,k)           :- kept(T,State,Since,k).
trades(T,Old,New,Step,k)         :- stepped(T,Here,There,Step,k), uses(Here,Old), uses(There,New).
within(T,Section,From..To,k)     :- _inside(T,Section,From,To), To != ever.
within(T,Section,From,k)         :- _inside(T,Section,From,ever).
settles(T,Section,From,k)        :- _inside(T,Section,From,ever).
