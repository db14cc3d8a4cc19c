:- module(uncle,
          [ uncle/2,
            status/2
          ]).

/** <module> A small weighted theory, after Figure 2 of the TensorLog paper

    ?- proof_weight(uncle(liam, Y), W).
    ?- proof_weight(status(Who, tired), W).
    ?- best_proof(uncle(joe, Y), Proof, W).
*/

:- use_module(library(tprism)).

0.99::child(liam, eve).
0.99::child(dave, eve).
0.75::child(liam, bob).
0.9::husband(eve, bob).
0.7::infant(liam).
0.1::infant(dave).
0.9::aunt(joe, eve).
0.9::brother(eve, chip).

%!  uncle(?Person, ?Uncle) is nondet.

uncle(X, Y) :- child(X, W), brother(W, Y).
uncle(X, Y) :- aunt(X, W), husband(W, Y).

%!  status(?Person, ?Status) is nondet.

status(X, tired) :- child(W, X), infant(W).
