% Every fifth train is inspected on its way: somewhere it stands for eight steps longer than it must.
inspected(Train) :- at(Train,Cell,Step), speed(Train,Pace), at(Train,Cell,Step+Pace+7).
:- runs(Train), Train \ 5 = 0, not inspected(Train).
