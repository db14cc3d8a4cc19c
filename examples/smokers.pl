:- module(smokers,
          [ load_smokers/1,
            risk/3
          ]).

/** <module> Friends and smokers

People smoke from stress, or because their friends do. Smoking is one of two causes of cancer. The
file gives `person/1`, `friends/2`, and the known cases of `smokes/1` and `cancer/1`.

    ?- load_smokers('data/smokers/smokers.cfacts'), risk(ng01stable, Smoking, Cancer).
*/

:- use_module(library(tprism)).

:- dynamic person/1, friends/2, smokes/1, cancer/1.

smoker(X) :- smokes(X).
0.2::smoker(X) :- person(X).
0.3::smoker(X) :- friends(X, Y), smoker(Y).

ill(X) :- cancer(X).
0.1::ill(X) :- person(X).
0.3::ill(X) :- smoker(X).

%!  load_smokers(+File) is det.

load_smokers(File) :-
    load_facts(File, []).

%!  risk(+Person, -Smoking, -Cancer) is semidet.
%
%   The weights of all the reasons, with influence through up to three friendships. They are not
%   probabilities, and may pass 1.

risk(Person, Smoking, Cancer) :-
    proof_weight(smoker(Person), Smoking, [max_depth(3)]),
    proof_weight(ill(Person), Cancer, [max_depth(4)]).
