% Why trains arrive later than they would alone. `aspflat explain` grounds this file on a finished plan.
%
% It reads the instance's facts, any word for rules, and these facts about each train that sets out:
%
% pause(T,N,Kind,Cell,First,Last)     T's Nth pause: it could have gone on from Cell at each of these steps, and did
%                                     not. Kind is depot, halting (at a stop that it serves) or waiting.
% obstacle(T,N,From,To,Cause,Place)   had T gone on at a step from From to To of that pause, it would have run into
%                                     Cause. Place is (Cell,Since,Until): where that was in its way, and when. A train
%                                     is not listed if another one is in the way at all of its steps.
% detour(T,Step,Steps,Cell,Cause,Place)   at Step, T turns off a shortest route at Cell, which takes Steps steps more.
%                                         On that route it would have run into Cause.
% unhindered(T,Step)                  without any pause, T would arrive at Step on the route that it takes
% skipping(T)                         T skips a stop that it could serve
%
% A Cause is train(Other), closure(Cell,From,To), section(Name), rule(Place), timetable(Stop), breakdown or none.
% If a pause lets more than ten trains pass, the earlier ones are together the cause traffic.
% On a periodic line it may be by(Run,Cause): that run of the line would have met the Cause, had they all gone sooner.
% In a played episode, the fact `episode` holds, and two more causes take the place of none: turn(Other), for a train
% that was to go first and had not come yet, and plan, for what the dispatcher's plan asked for nonetheless.
% It derives:
%
% loss(T,Step,Steps,Kind,Cell,Cause)         from Step on, T loses Steps steps on Cell; its losses add up to its delay
% also_alone(T,Step,Steps,Kind,Cell,Cause)   the same for steps that are no loss, as T would spend them alone too
% meets(T,Step,Place)                        where and when the cause of either was in T's way
% behind(T,Step,Other,Since)                 that cause is a train which stood there, for a cause of its own
% began(T,Step,Other)                        Other is the train that began this queue, or the only one in T's way
% causes(Other,Steps)  arises(Stretch,Steps) the steps of all losses that a train began, and that arose on a stretch

#defined pause/6. #defined obstacle/6. #defined detour/6. #defined unhindered/2. #defined repeats/3. #defined episode/0.
#defined skipping/1.

% Where several things are in the way at one step, the lowest rank gets the blame. Steps without any have no cause.

rank(breakdown,1).
rank(timetable(Stop),2)       :- obstacle(_,_,_,_,timetable(Stop),_).
rank(closure(Cell,From,To),3) :- obstacle(_,_,_,_,closure(Cell,From,To),_).
rank(section(Name),4)         :- obstacle(_,_,_,_,section(Name),_).
rank(traffic,4).
rank(train(Other),4)          :- train(Other).
rank(rule(Place),5)           :- obstacle(_,_,_,_,rule(Place),_).

suspect(T,N,Rank,From,To,Cause,Place)              :- obstacle(T,N,From,To,Cause,Place), rank(Cause,Rank).
suspect(T,N,20,First,Last,none,(Cell,First,Last))  :- pause(T,N,_Kind,Cell,First,Last).

% The trains of a line pause alike, for whatever is in the way of one of them, and for each one's earliest departure.

run_of(First,T,Offset; First,First,0) :- repeats(T,First,Offset).
shares(T,N,Run,Later-Offset,First,Last) :- run_of(Line,T,Offset), run_of(Line,Run,Later), Run != T,
                                           pause(T,N,_Kind,_Cell,First,Last).
suspect(T,N,Rank+5,Since,To-Later,by(Run,Cause),Place) :-
    shares(T,N,Run,Later,First,Last), pause(Run,M,_,_,_,Last+Later), obstacle(Run,M,From,To,Cause,Place),
    rank(Cause,Rank), Since = #max { S : S = (First;From-Later) }.
suspect(T,1,7,First,Earliest-Later,by(Run,timetable(0)),(Cell,0,Earliest)) :-
    shares(T,1,Run,Later,First,_Last), pause(T,1,depot,Cell,_,_), start(Run,_,Earliest,_).

% A train that would have to wait alone too, for its timetable or a closure, has slack. Its first steps of pause are
% no loss. stood(T,N,Steps) counts its steps of pause before the Nth.

stood(T,1,0)                     :- unhindered(T,_).
stood(T,N+1,Steps+Last+1-First)  :- stood(T,N,Steps), pause(T,N,_Kind,_Cell,First,Last).
spare(T,Alone-Step)              :- unhindered(T,Step), fastest(T,Alone), not skipping(T).
spare(T,Steps+To+1-First)        :- obstacle(T,N,_From,To,timetable(_),_), stood(T,N,Steps), pause(T,N,_,_,First,_).
slack(T,Slack)                   :- stood(T,N,All), not pause(T,N,_,_,_,_), Spare = #max { 0; Steps : spare(T,Steps) },
                                    Slack = #min { S : S = (Spare;All) }.
counts_from(T,N,First+Slack-Steps) :- slack(T,Slack), stood(T,N,Steps), pause(T,N,_Kind,_Cell,First,_Last).

% A pause is accounted for from its end, as what the train lets pass last is what it has waited for. Of several
% suspects, the one that has been in the way longest is taken. Then the same is done for the steps before.

open(T,N,Last) :- pause(T,N,_Kind,_Cell,_First,Last).
spell(T,N,First,Last,Cause,Place) :- open(T,N,Last),
    (Rank,From,Cause,Place) = #min { (R,F,C,P) : suspect(T,N,R,F,To,C,P), F <= Last <= To },
    First = #max { S : S = From; To+1 : suspect(T,N,R,_,To,_,_), R < Rank, To < Last;
                   S : counts_from(T,N,S), S <= Last }.
open(T,N,First-1) :- spell(T,N,First,_,_,_), pause(T,N,_Kind,_Cell,Began,_Last), First > Began.

kind(T,N,First,breakdown) :- spell(T,N,First,_,breakdown,_).
kind(T,N,First,Kind)      :- spell(T,N,First,_,Cause,_), Cause != breakdown, pause(T,N,Kind,_,_,_).
waited(T,N,First,Last+1-First,Kind,Cell,Blamed) :- spell(T,N,First,Last,Cause,_), kind(T,N,First,Kind),
                                                   pause(T,N,_,Cell,_,_), called(Cause,Blamed), not awaits(T,First,_,_).

% Each piece of track keeps its order of trains, so a train may stand although the way is clear. It then waits for the
% turn of the next train that is in its way, in this pause or a later one.

awaits(T,First,Other,Place) :- episode, spell(T,_,First,_,none,_),
                               (_,Other,Place) = #min { (F,U,P) : spell(T,_,F,_,train(U),P), F > First }.
waited(T,N,First,Last+1-First,Kind,Cell,turn(Other)) :- awaits(T,First,Other,_), spell(T,N,First,Last,_,_),
                                                        pause(T,N,Kind,Cell,_,_).

called(Cause,Cause) :- spell(_,_,_,_,Cause,_), Cause != none.
called(Cause,Cause) :- detour(_,_,_,_,Cause,_), Cause != none.
called(none,none)   :- not episode.
called(none,plan)   :- episode.

loss(T,Step,Steps,Kind,Cell,Cause)       :- waited(T,N,Step,Steps,Kind,Cell,Cause), counts_from(T,N,S), Step >= S.
also_alone(T,Step,Steps,Kind,Cell,Cause) :- waited(T,N,Step,Steps,Kind,Cell,Cause), counts_from(T,N,S), Step < S.

% What the pauses leave of the delay is the route's. The detours share it, the last one first. The rest lies on slower
% track, or on the way to another platform. If it is negative, the train gains by a skipped stop or a looser law.

longer(T,Step+Slack-Alone) :- unhindered(T,Step), slack(T,Slack), fastest(T,Alone).
unshared(T,Step,Longer-Later) :- longer(T,Longer), detour(T,Step,_,_,_,_),
                                 Later = #sum { Steps,S : detour(T,S,Steps,_,_,_), S > Step }.
share(T,Step,Steps)   :- unshared(T,Step,Left), detour(T,Step,Steps,_,_,_), Left >= Steps.
share(T,Step,Left)    :- unshared(T,Step,Left), detour(T,Step,Steps,_,_,_), 0 < Left < Steps.
share(T,Step,0)       :- unshared(T,Step,Left), Left <= 0.
rest(T,Longer-Shared) :- longer(T,Longer), Shared = #sum { Share,Step : share(T,Step,Share) }.

loss(T,Step,Share,route,Cell,Blamed) :- share(T,Step,Share), Share > 0, detour(T,Step,_,Cell,Cause,_),
                                        called(Cause,Blamed).
also_alone(T,Step,All-Share,route,Cell,Cause) :- share(T,Step,Share), detour(T,Step,All,Cell,Cause,_), Share < All.
loss(T,Step,Rest,route,Cell,Blamed) :- rest(T,Rest), Rest > 0, departs(T,Step), start(T,Cell,_,_), called(none,Blamed).
loss(T,Step,Rest,gain,Cell,none)  :- rest(T,Rest), Rest < 0, departs(T,Step), start(T,Cell,_,_), arrives(T,_).

% A queue. The train in the way may have stood there itself; its longest spell on that cell then leads on.

met(T,Step,Cause,Place) :- spell(T,_,Step,_,Cause,Place), not awaits(T,Step,_,_).
met(T,Step,train(Other),Place) :- awaits(T,Step,Other,Place).
met(T,Step,Cause,Place) :- detour(T,Step,_,_,Cause,Place).
met(T,Step,Cause,Place) :- met(T,Step,by(_Run,Cause),Place).
meets(T,Step,Place)     :- met(T,Step,_,Place).

behind(T,Step,Other,First) :- met(T,Step,train(Other),(_,Since,Until)),
    (_,First) = #max { (Last-F,F) : spell(Other,_,F,Last,Cause,_), Since <= Last <= Until, Cause != train(T) }.

leads_to(T,Step,T,Step)     :- met(T,Step,_,_), not behind(T,Step,_,_).
leads_to(T,Step,Head,When)  :- behind(T,Step,Other,Since), leads_to(Other,Since,Head,When).
front(T,Step,Head,When)     :- leads_to(T,Step,Head,When).
front(T,Step,T,Step)        :- met(T,Step,_,_), not leads_to(T,Step,_,_).

yields(T,Step,Other) :- front(T,Step,Head,When), met(Head,When,train(Other),_), Other != T.
began(T,Step,Other)  :- yields(T,Step,Other).
began(T,Step,Head)   :- front(T,Step,Head,_), Head != T, not yields(T,Step,_).

% Who causes delay, and where it arises: at the front of the queue. A switch is a stretch of its own.

owes(Other,T,Step,Steps) :- loss(T,Step,Steps,_,_,_), began(T,Step,Other).
culprit(Other)           :- owes(Other,_,_,_).
causes(Other,Sum)        :- culprit(Other), Sum = #sum { Steps,T,Step : owes(Other,T,Step,Steps) }.

site(T,Step,Steps,Cell) :- loss(T,Step,Steps,_,_,_), front(T,Step,Head,When), meets(Head,When,(Cell,_,_)).
site(T,Step,Steps,Cell) :- loss(T,Step,Steps,_,Cell,_), Steps > 0, not front(T,Step,_,_).
lost(Name,T,Step,Steps) :- site(T,Step,Steps,Cell), stretch(Name,Cell).
lost(Cell,T,Step,Steps) :- site(T,Step,Steps,Cell), not stretch(_,Cell).
troubled(Stretch)       :- lost(Stretch,_,_,_).
arises(Stretch,Sum)     :- troubled(Stretch), Sum = #sum { Steps,T,Step : lost(Stretch,T,Step,Steps) }.
