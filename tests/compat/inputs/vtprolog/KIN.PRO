parent(ann,bob).
parent(bob,cyd).
grand(X,Z) :- parent(X,Y), parent(Y,Z).
?- grand(ann,Who).
