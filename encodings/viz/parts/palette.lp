% The trains' colours: Okabe and Ito's, which colour-blind readers can tell apart. The replay page uses them too.
%
% focus(T)     - input: bring out train T
% number(T,N)  - N is the id of train T; trains with names are numbered after the others
% colour(T,C)  - train T has colour C, and ink(T,C) is the colour of text on it
% featured(T)  - train T is in focus, or there are so few trains that each has a colour of its own

#defined train/1. #defined focus/1.

hue(0,"#0072B2",white; 1,"#E69F00",black; 2,"#009E73",white; 3,"#CC79A7",black;
    4,"#56B4E9",black; 5,"#D55E00",white; 6,"#000000",white).
hues(N) :- N = #count{ I : hue(I,_,_) }.

number(T,T)          :- train(T), T <= 2147483647.
named(T)             :- train(T), T > 2147483647.
numbers_end(N)       :- N = #max{ -1; T : train(T), not named(T) }.
number(T,End+Before) :- named(T), numbers_end(End), Before = #count{ U : named(U), U <= T }.

% Trains in focus take the hues in turn, so that they differ from each other.

turn(T,Before) :- focus(T), Before = #count{ U : focus(U), U < T }.
turn(T,|N|)    :- number(T,N), not focus(_).

colour(T,Colour)    :- turn(T,N), hues(Hues), hue(N\Hues,Colour,_).
ink(T,Ink)          :- turn(T,N), hues(Hues), hue(N\Hues,_,Ink).
colour(T,"#787E85") :- train(T), not turn(T,_).
ink(T,white)        :- train(T), not turn(T,_).

few         :- hues(Hues), #count{ T : train(T) } <= Hues.
featured(T) :- focus(T).
featured(T) :- train(T), few, not focus(_).
