% From movement to Flatland's actions. Action 0 is given to the first call of env.step and leads to step 1.
% Off the map a train gets no action, which Flatland reads as do_nothing.
%
% steers(Here,There,Action)   Action takes a train from state Here to state There
% creeps(State,Action)        Action is valid on State, so it keeps a train moving within the cell

turning(Heading,Way,move_left)    :- compass(Heading,H), compass(Way,(H+3)\4).
turning(Heading,Way,move_forward) :- compass(Heading,_), Way = Heading.
turning(Heading,Way,move_right)   :- compass(Heading,H), compass(Way,(H+1)\4).

steers((Cell,Heading),(Next,Way),Action) :- link((Cell,Heading),(Next,Way)), fork((Cell,Heading)),
                                            turning(Heading,Way,Action).
steers((Cell,Heading),There,move_forward) :- link((Cell,Heading),There), not fork((Cell,Heading)), not free(Cell).

% Flatland does not simulate grids. There an action names a point of the compass.
towards(n,move_north; e,move_east; s,move_south; w,move_west).
steers(((Y,X),Heading),((Y+DY,X+DX),Onward),Action) :-
    link(((Y,X),Heading),((Y+DY,X+DX),Onward)), free((Y,X)), offset(Way,DY,DX), towards(Way,Action).

creeps(State,Action) :- steers(State,_,Action), exit(State,_), Action <= Other : steers(State,_,Other).

action(train(T),Action,Step-1) :- sets_out(T,Step,k), not on_map(T), origin(T,State), creeps(State,Action).
action(train(T),Action,Step-1) :- move(T,Here,There,Step,k), steers(Here,There,Action).
action(train(T),Action,Step-1) :- lingers(T,State,Step,k), not wait(T,State,Step,k), creeps(State,Action).
action(train(T),wait,Step-1)   :- wait(T,_State,Step,k).

#show action/3.
#show enters(T,Cell,Heading,Step) : visit(T,(Cell,Heading),_Carry,Step,k).
