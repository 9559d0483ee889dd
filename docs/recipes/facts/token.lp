% Token working: one train at a time in each run of plain track that has at least `cells` cells.
#const cells = 2.

#program instance.
long(Name) :- stretch(Name,Name), #count { Cell : stretch(Name,Cell) } >= cells.
section(Name,Cell) :- long(Name), stretch(Name,Cell).
