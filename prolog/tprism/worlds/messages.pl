:- module(tprism_world_messages, []).

/** <module> The wording of errors about possible worlds
*/

:- multifile tprism_messages:detail//1.

tprism_messages:detail(weight_past_one) -->
    [ 'over possible worlds a weight is at most 1; proof_weight/2 takes any' ].
tprism_messages:detail(disjunction_past_one) -->
    [ 'the weights of a disjunction add up to that, and may add up to 1 at most' ].
tprism_messages:detail(open_choice(Head)) -->
    [ 'each choice must be ground once its body has run, and ' ], tprism_messages:term(Head),
    [ ' is not' ].
tprism_messages:detail(open_weight) --> [ 'the body leaves the weight unbound' ].
tprism_messages:detail(open_vector) -->
    [ 'a vector needs the last argument of its predicate for its keys, and the others ground' ].
tprism_messages:detail(open_query(Goal)) -->
    [ 'the answer ' ], tprism_messages:term(Goal), [ ' is uncertain and not ground' ].
tprism_messages:detail(negates_itself(Goal)) -->
    tprism_messages:term(Goal), [ ' depends on its own negation' ].
tprism_messages:detail(collects_itself(Goal)) -->
    [ 'the solutions of ' ], tprism_messages:term(Goal), [ ' are collected while they are found' ].
tprism_messages:detail(uncertain_cut) -->
    [ 'the goals before this cut hold in some worlds only; write ( If -> Then ; Else )' ].
tprism_messages:detail(hides_choices) -->
    [ 'it calls a goal that holds in some worlds only, and the search cannot see into it' ].
tprism_messages:detail(impossible_evidence) --> [ 'it is impossible, so nothing follows from it' ].
tprism_messages:detail(no_sample_fits(Count)) -->
    [ 'it holds in none of the ~D worlds that were drawn, and may be impossible'-[Count] ].
