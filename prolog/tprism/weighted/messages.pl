:- module(tprism_weighted_messages, []).

/** <module> The wording for weighted rules
*/

:- use_module('../support/messages', []).

:- multifile tprism_messages:detail//1.

tprism_messages:detail(Detail) -->
    detail(Detail).

detail(not_a_literal) -->
    [ 'a body may have literals, =, \\==, comparisons, ;, once_each/1 and \\+ of a literal' ].
detail(open_argument) --> [ 'an argument must be a variable or ground' ].
detail(unsafe_in_mode) -->
    [ 'a variable of the head, a test or a negation is neither given nor in a positive literal' ].
detail(negates_weights) -->
    [ 'only facts with no weights, and matrix_table predicates, can be negated' ].
detail(open_answer) --> [ 'an answer of a tensor predicate leaves an argument unbound' ].
detail(several_depths) --> [ 'the proof_weight tensors of one run must share their depth' ].
detail(no_n3_for_rules) --> [ 'weighted rules take l1 and l2' ].
