% The trains' colours: Okabe and Ito's, which colour-blind readers can tell apart. The replay page uses them too.
%
% focus(T)     - input: bring out train T
% number(T,N)  - N is the id of train T; trains with names are numbered after the others
% colour(T,C)  - train T has colour C, and ink(T,C) is the colour of text on it
% line_colour(T,C) - its colour where no train is in focus
% featured(T)  - train T is in focus, or there are so few trains that each has a colour of its own

#defined train/1. #defined focus/1. #defined repeats/3.

hue(0,"#0072B2",white; 1,"#E69F00",black; 2,"#009E73",white; 3,"#CC79A7",black;
    4,"#56B4E9",black; 5,"#D55E00",white; 6,"#000000",white).
hues(N) :- N = #count{ I : hue(I,_,_) }.

number(T,T)          :- train(T), T <= 2147483647.
named(T)             :- train(T), T > 2147483647.
numbers_end(N)       :- N = #max{ -1; T : train(T), not named(T) }.
number(T,End+Before) :- named(T), numbers_end(End), Before = #count{ U : named(U), U <= T }.

% The trains of a periodic line have the colour of its first run. Past the hues, lines get further dark colours.

first_run(T,T)     :- train(T), not repeats(T,_,_).
first_run(T,First) :- repeats(T,Original,_), first_run(Original,First).
periodic(First)    :- repeats(T,_,_), first_run(T,First).
further(7,"#882255"; 8,"#332288"; 9,"#999933"; 10,"#E6194B"; 11,"#911EB4"; 12,"#8C564B"; 13,"#3CB44B"; 14,"#17BECF").
shade(0,"20"; 1,"60"; 2,"A0"; 3,"D8").

line_number(T,Before) :- periodic(T), Before = #count{ U : periodic(U), U < T }.
look(T,Colour,Ink)    :- line_number(T,N), hue(N,Colour,Ink).
look(T,Colour,white)  :- line_number(T,N), further(N,Colour).
look(T,@concat("#",R,G,B),white) :- line_number(T,N), not hue(N,_,_), not further(N,_), C = (29*N+3)\48,
                                    shade(C/12,R), shade(C/4\3,G), shade(C\4,B).
look(T,Colour,Ink)    :- first_run(T,T), not repeats(_,_,_), number(T,N), hues(Hues), hue(|N|\Hues,Colour,Ink).
look(T,"#444444",white) :- first_run(T,T), not periodic(T), repeats(_,_,_).
line_colour(T,Colour) :- first_run(T,First), look(First,Colour,_).

% Trains in focus take the hues in turn, so that they differ from each other.

turn(T,Before) :- focus(T), Before = #count{ U : focus(U), U < T }.

colour(T,Colour)    :- line_colour(T,Colour), not focus(_).
ink(T,Ink)          :- first_run(T,First), look(First,_,Ink), not focus(_).
colour(T,Colour)    :- turn(T,N), hues(Hues), hue(N\Hues,Colour,_).
ink(T,Ink)          :- turn(T,N), hues(Hues), hue(N\Hues,_,Ink).
colour(T,"#787E85") :- train(T), focus(_), not focus(T).
ink(T,white)        :- train(T), focus(_), not focus(T).

few         :- hues(Hues), #count{ T : train(T) } <= Hues.
featured(T) :- focus(T).
featured(T) :- train(T), few, not focus(_).
