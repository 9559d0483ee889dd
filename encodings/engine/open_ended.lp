% Without an episode's end, step/1 reaches as far as the plan does. A proof gets the same steps as the plan's verdict:
% aspflat supplies the last step that every plan has, and the steps that are counted after the last arrival.

#defined _least_end/2.

last_step(Step+After) :- _least_end(Least,After), ends(_,Step,k), Step+After > Least.
