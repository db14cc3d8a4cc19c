:- module(tprism_weighted_query,
          [ proof_weight/2,
            proof_weight/3,
            clause_weight/2,
            query_answers/5,
            query_options/4
          ]).

/** <module> The weights of answers
*/

:- use_module(library(apply), [include/3, maplist/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [last/2, max_list/2, member/2, sum_list/2]).
:- use_module(library(option), [option/3]).
:- use_module(library(pairs), [pairs_keys_values/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/options').
:- use_module('../program/cache').
:- use_module('../program/predicates').
:- use_module('../tensor/families').
:- use_module(relations).
:- use_module(session).

:- meta_predicate
    proof_weight(:, -),
    proof_weight(:, -, +),
    clause_weight(:, -).

:- options_of(proof_weight/3, 3, proof_weight_option).

%!  proof_weight(:Goal, -Weight) is nondet.
%!  proof_weight(:Goal, -Weight, +Options) is nondet.
%
%   Weight is the sum, over the proofs of an answer, of the product of their clauses' weights.
%   Answers come best first. Options:
%
%     - max_depth(+Depth)
%       Default 10, or `inf`. Goal's own rules are at depth 0.
%     - semiring(+Semiring)
%       `sum_product` (the default), `max_product` or `min_plus`.
%     - normalize(+How)
%       `none` (the default), `sum` or `softmax`, over Goal's answers; or `log` for logarithms.

proof_weight(Goal, Weight) :-
    proof_weight(Goal, Weight, []).

proof_weight(Module:Goal, Weight, Options) :-
    query_options(Options, proof_weight_option, sum_product, Settings),
    goal_query(Module:Goal, Query, Input, Output),
    begin_weighted(Module),
    option(normalize(How), Options, none),
    in_place(goal(Goal), final_answers(How, asking(Module, Query, Input, Settings), Output, Pairs)),
    member(Output-Weight, Pairs).

final_answers(How, Asking, Output, Pairs) :-
    Asking = asking(Module, Query, Input, Settings),
    (   How == log
    ->  (   arg(2, Settings, min_plus)
        ->  raise(domain_error(proof_weight_option, normalize(log)),
                  expected('no min_plus with it'))
        ;   scaled_answers(Asking, logs, Pairs)
        )
    ;   query_answers(Module, Query, Input, Settings, Answers),
        (   How == sum, \+ arg(2, Settings, min_plus), last(Answers, _-Least), Least < 1.0e-300
        ->  scaled_answers(Asking, logs, Logs),
            normalized(softmax, Output, Logs, Pairs)
        ;   normalized(How, Output, Answers, Pairs)
        )
    ).

%!  query_options(+Options, +Kind, +DefaultSemiring, -Settings) is det.
%
%   Settings is for open_session/5.

query_options(Options, Kind, Default, settings(query, Semiring, Depth)) :-
    check_options(Options, Kind, proof_weight_option),
    option(semiring(Semiring), Options, Default),
    max_depth(Options, Depth).

%!  query_answers(+Module, +Query, +Input, +Settings, -Answers) is det.
%
%   Answers holds `Tuple-Weight`, best first.

query_answers(Module, Query, Input, Settings, Answers) :-
    (   arg(2, Settings, min_plus) -> Scale = costs ; Scale = weights ),
    scaled_answers(asking(Module, Query, Input, Settings), Scale, Answers).

scaled_answers(asking(Module, Query, Input, Settings), Scale, Answers) :-
    with_modules([Module],
                 ( open_session(Module, [Query-Input], Settings, session(Graph, _, _), [Node]),
                   call_cleanup(rules_answers(Graph, Node, Scale, Answers), graph_release(Graph))
                 )).

normalized(none, _, Pairs, Pairs) :-
    !.
normalized(How, Output, All, Pairs) :-
    include(can_be(Output), All, Answers),
    pairs_keys_values(Answers, Tuples, Weights),
    (   max_list(Weights, Largest) -> true ; Largest = 0 ),
    maplist(scaled(How, Largest), Weights, Scaled),
    sum_list(Scaled, Sum),
    maplist(share(Sum), Scaled, Shares),
    pairs_keys_values(Pairs, Tuples, Shares).

can_be(Output, Tuple-_) :-
    \+ Output \= Tuple.

scaled(How, Largest, Weight, Scaled) :-
    (   How == softmax -> Scaled is exp(Weight - Largest)
    ;   Largest > 0 -> Scaled is Weight / Largest
    ;   Scaled = 1.0
    ).

share(Sum, Part, Share) :-
    Share is Part / Sum.

%!  clause_weight(:Clause, -Weight) is nondet.
%
%   Clause is a fact or `Head :- Body`, and Weight is what it weighs now: as learned, or else as
%   written.

clause_weight(Qualified, Weight) :-
    strip_module(Qualified, Outer, Clause),
    must_be(callable, Clause),
    (   Clause = (Head :- _) -> true ; Head = Clause ),
    must_be(callable, Head),
    begin_weighted(Outer),
    goal_predicate(Outer, Head, Predicate),
    with_modules([Outer], using_cache(present_weights(Predicate, sum_product, Pairs))),
    member(Found-Weight, Pairs),
    % A head of an annotated disjunction is a rule, though it is written like a fact.
    (   Clause \= (_ :- _), Found = (Fact :- true), ground(Fact) -> Clause = Fact
    ;   Clause = Found
    ).
