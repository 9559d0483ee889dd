% Which trains can never move again, because each waits for the others? This file stands alone: it is no part of
% aspflat.lp.
%
% holds(T,Resource) - some part of train T is on Resource
% wants(T,Resource) - its head could go there next
% tail(T,Resource)  - T has its whole length, and leaves Resource with its next move
% short(T)          - T is one cell long
% gap(T)            - it has a headway, so no other train can follow it at once

#defined holds/2.
#defined wants/2.
#defined tail/2.
#defined short/1.
#defined gap/1.

% Trains can move all at once, each onto the tail of the next, round a ring. Two single cells cannot swap places.
follows(T,Leader) :- wants(T,Resource), tail(Leader,Resource), not gap(Leader).
follows(T,T)      :- wants(T,Resource), tail(T,Resource).
swaps(T,Other,T)  :- follows(T,Other), follows(Other,T), short(T), short(Other).
halts(T,Leader)   :- follows(T,Leader), halts(Leader,Next) : follows(Leader,Next), not swaps(T,Leader,Next).

free(T) :- follows(T,Leader), not halts(T,Leader).
free(T) :- wants(T,Resource), not holds(_,Resource).
free(T) :- wants(T,Resource), holds(Other,Resource), free(Other).

waits_for(T,Other) :- wants(T,Resource), holds(Other,Resource), not free(T).
waits_for(T,Last)  :- waits_for(T,Other), wants(Other,Resource), holds(Last,Resource).

% The trains that only queue behind a circle are no part of it.
#show.
#show (T,Other) : waits_for(T,Other), waits_for(Other,T).
