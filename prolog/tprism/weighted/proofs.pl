:- module(tprism_proofs,
          [ best_proof/3,
            best_proof/4
          ]).

/** <module> The heaviest proof of an answer

It is built from the top. For each rule, the engine finds the best values for the body's variables.
*/

:- use_module(library(apply), [exclude/3, include/3, maplist/3]).
:- use_module(library(lists), [member/2, nth0/3]).
:- use_module('../support/options', []).
:- use_module('../support/engine').
:- use_module('../program/cache').
:- use_module('../program/predicates').
:- use_module('../rules/literals', [is_among/2, is_positive/1, open_lambda/5]).
:- use_module('../tensor/families').
:- use_module(bodies).
:- use_module(query).
:- use_module(relations).
:- use_module(session).

:- meta_predicate
    best_proof(:, -, -),
    best_proof(:, -, -, +).

:- options_of(best_proof/4, 4, best_proof_option).

%!  best_proof(:Goal, -Proof, -Weight) is nondet.
%!  best_proof(:Goal, -Proof, -Weight, +Options) is nondet.
%
%   Proof is the heaviest proof of an answer, and Weight the product of its clauses' weights.
%   Answers come heaviest first. A proof is `proof(Goal, ClauseWeight, Proofs)`, with one of Proofs
%   for each positive literal of the clause. Options are `max_depth(Depth)`, and
%   `semiring(min_plus)` for the cheapest proof.

best_proof(Goal, Proof, Weight) :-
    best_proof(Goal, Proof, Weight, []).

best_proof(Qualified, Proof, Weight, Options) :-
    query_options(Options, best_proof_option, max_product, Settings),
    Settings = settings(_, Semiring, Limit),
    strip_module(Qualified, Module, Goal),
    proof_weight(Module:Goal, Weight, [semiring(Semiring), max_depth(Limit)]),
    finite_depth(Limit, Module:Goal, Semiring, Weight, Depth),
    Job = job(Module, Semiring),
    Above is Depth + 1,
    with_modules([Module], using_cache(goal_proof(Job, Above, Module:Goal, Found))),
    Proof = Found.

goal_proof(Job, Depth, Module:Goal, Proof) :-
    (   goal_predicate(Module, Goal, Predicate)
    ->  Goal =.. [_|Arguments],
        literal_proof(Job, Depth, pos(Predicate, Arguments), Proof)
    ;   body_disjuncts(query, Module:Goal, [], Disjuncts),
        findall(Choice,
                ( member(Disjunct, Disjuncts),
                  disjunct_choice(Job, Depth, query, unit, Disjunct, Choice)
                ),
                Choices),
        chosen_proof(Job, Depth, Goal, Choices, Proof)
    ).

% The least depth that gives the weight. It keeps cycles that cost nothing out of the proof's
% deepest branch, and bounds the rest.
finite_depth(Limit, Goal, Semiring, Weight, Depth) :-
    Reaches = reaches(Goal, Semiring, Weight),
    between(0, 60, Power),
    High is 1 << Power,
    (   Limit \== inf, High >= Limit -> Enough = Limit ; call(Reaches, High), Enough = High ),
    !,
    least_depth(Reaches, 0, Enough, Depth).

least_depth(Reaches, Low, High, Depth) :-
    (   Low >= High
    ->  Depth = High
    ;   Middle is (Low + High) // 2,
        Next is Middle + 1,
        (   call(Reaches, Middle)
        ->  least_depth(Reaches, Low, Middle, Depth)
        ;   least_depth(Reaches, Next, High, Depth)
        )
    ).

reaches(Goal, Semiring, Weight, Depth) :-
    proof_weight(Goal, Found, [semiring(Semiring), max_depth(Depth)]),
    abs(Found - Weight) =< 1.0e-13 * Weight.

% Depth counts the calls that may still nest, this one too.
literal_proof(Job, _, pos(answers(Lambda), Values), proof(once_each(Goal), Unit, [])) :-
    !,
    open_lambda(Lambda, _, _:Goal, [], Values),
    (   arg(2, Job, min_plus) -> Unit = 0.0 ; Unit = 1.0 ).
literal_proof(Job, Depth, pos(Predicate, Arguments), Proof) :-
    Predicate = _:Name/_,
    Goal =.. [Name|Arguments],
    definition_of(Predicate, false, [], Definition),
    Inner is Depth - 1,
    findall(Choice, clause_choice(Definition, Job, Inner, Predicate, Goal, Choice), Choices),
    chosen_proof(Job, Inner, Goal, Choices, Proof).

chosen_proof(Job, Depth, Goal, Choices, proof(Goal, Weight, Proofs)) :-
    (   arg(2, Job, min_plus) -> sort(1, @=<, Choices, Sorted) ; sort(1, @>=, Choices, Sorted) ),
    Sorted = [_-(Weight-Literals)|_],
    include(is_positive, Literals, Positive),
    maplist(literal_proof(Job, Depth), Positive, Proofs).

% A choice is Total-(ClauseWeight-Literals).
clause_choice(computed, Job, _, Predicate, Goal, Weight-(Weight-[])) :-
    Goal =.. [_|Arguments],
    disjunct_choice(Job, 1, query, unit, query-[pos(Predicate, Arguments)], Weight-_).
clause_choice(clauses(Facts, _, _), Job, _, _, Goal, Weight-(Weight-[])) :-
    Goal =.. [_|Arguments],
    fact_weight(Job, Facts, Arguments, Weight).
clause_choice(clauses(_, Rules, RuleWeights), Job, Depth, _, Goal, Choice) :-
    nth0(Number, Rules, rule(_, _, _, Disjuncts)),
    fact_weight(Job, RuleWeights, [Number], Weight),
    member(Disjunct, Disjuncts),
    disjunct_choice(Job, Depth, Goal, Weight, Disjunct, Choice).

fact_weight(job(_, Semiring), Facts, Arguments, Weight) :-
    cache_symbols(Symbols),
    Tuple =.. [t|Arguments],
    facts_weight(Facts, Symbols, Semiring, Tuple, Weight).

disjunct_choice(job(Module, Semiring), Depth, Goal, Written, Head-Literals,
                Total-(Weight-Literals)) :-
    Head =.. [_|Inputs],
    include(is_positive, Literals, Positive),
    term_variables(Inputs, Given),
    term_variables(Positive, All),
    exclude(is_among(Given), All, Outputs),
    copy_term(query(Inputs, Outputs, disjunct(Literals)), Query),
    Head = Goal,
    maplist(tuple_term, [Inputs, Outputs], [Input, Output]),
    Below is Depth - 1,
    query_answers(Module, Query, Input, settings(query, Semiring, Below), [Best|_]),
    Best = Output-OfBody,
    (   Semiring == min_plus
    ->  (   Written == unit -> Weight = 0.0 ; Weight = Written ),
        Total is Weight + OfBody
    ;   (   Written == unit -> Weight = 1.0 ; Weight = Written ),
        Total is Weight * OfBody
    ).
