% A slow zone: within `radius` rows and columns of `centre`, a cell takes at least `slow` steps.
#const centre = (1,4).
#const radius = 1.
#const slow = 3.

#program instance.
near(-radius..radius).
limit((Y,X),slow) :- adjacent((Y,X),_), (Row,Column) = centre, near(Y-Row), near(X-Column).
