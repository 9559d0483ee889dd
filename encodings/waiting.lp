% Limits on waiting.
%
% wait_limit(Cell,Steps)     fact: a head stays on Cell at most Steps steps longer than it must
% lingers(T,State,Step,k)    T waits at Step, on a cell with such a limit
% obliged(T,State,Step,k)    it has to: for a speed limit, a halt, or the timetable
% idles(T,State,Step,k)      it does not have to

#defined wait_limit/2.

lingers(T,(Cell,Heading),Step,k) :- wait_limit(Cell,_Steps), wait(T,(Cell,Heading),_Carry,Step,k).

obliged(T,State,Step,k) :- lingers(T,State,Step,k), State = (Cell,_Heading), limit(Cell,Steps),
                           visit(T,State,_Carry,Entered,_K), Entered < Step < Entered+Steps.
obliged(T,State,Step,k) :- lingers(T,State,Step,k), halts(T,_Stop,State,Step,_K).
obliged(T,State,Step,k) :- lingers(T,State,Step,k), serves(T,Stop,State,Entered,_K), stop_departure(T,Stop,Earliest),
                           Entered < Step < Earliest, #false : move(T,State,_,_,Left,_), Entered < Left < Step.
obliged(T,State,Step,k) :- lingers(T,State,Step,k), on_map(T), start(T,_,Earliest,_), Step <= Earliest.

idles(T,State,Step,k) :- lingers(T,State,Step,k), not obliged(T,State,Step,k).

:- wait_limit(Cell,Steps), idles(T,(Cell,Heading),Step,k),
   #count { When : idles(T,(Cell,Heading),When,_K), Step-Steps <= When <= Step } > Steps.
