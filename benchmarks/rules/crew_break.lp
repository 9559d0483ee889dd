% The signallers change shifts: in the last five steps of each hundred, no train enters a cell.
:- moves(_,_,_,Step), Step \ 100 >= 95.
