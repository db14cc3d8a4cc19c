:- module(tprism_worlds,
          [ probability/2,
            probability/3,
            most_probable/3,
            probabilities/5,
            check_answer/3
          ]).

/** <module> Probabilities over possible worlds

Each ground instance of `P::Clause` is an independent choice, as in ProbLog. A goal's probability is
that of the worlds in which it holds.
*/

:- use_module(library(apply), [foldl/5, maplist/3, maplist/4]).
:- use_module(library(error), [domain_error/2, is_of_type/2, must_be/2]).
:- use_module(library(lists), [append/2, append/3, member/2, same_length/2]).
:- use_module(library(option), [option/2, option/3]).
:- use_module(library(pairs), [pairs_keys_values/3, pairs_values/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/options').
:- use_module(choices).
:- use_module(grounding).

:- meta_predicate
    probability(:, -),
    probability(:, -, +),
    most_probable(:, -, -).

:- options_of(probability/3, 3, probability_option).

%!  probability(:Goal, -Probability:float) is nondet.
%!  probability(:Goal, -Probability:float, +Options) is nondet.
%
%   For each answer that can hold, the likeliest first. A ground Goal always has one. Options:
%
%     - evidence(+Literals)
%       Goals and their negations, which are known to hold.
%     - method(+Method)
%       `exact`, the default; `top_k(K)`, a lower bound from the K likeliest proofs; or
%       `sample(N)`, an estimate from N worlds.
%     - seed(+Integer)

probability(Goal, Probability) :-
    probability(Goal, Probability, []).

probability(Module:Goal, Probability, Options) :-
    check_options(Options, probability_option),
    option(evidence(Evidence), Options, []),
    copy_term_nat(Goal, Plain),
    in_place(goal(Goal), probabilities(Module, [Plain], Evidence, Options, [Found])),
    (   ground(Goal)
    ->  (   Found = [_-Own] -> Probability = Own ; Probability = 0.0 )
    ;   msort(Found, Ordered),
        sort(2, @>=, Ordered, Pairs),
        member(Goal-Own, Pairs),
        Own > 0,
        Probability = Own
    ).

%!  probabilities(+Module, +Goals, +Evidence, +Options, -PairLists) is det.
%
%   For each goal, `Answer-Probability` for all that its grounding finds.

probabilities(Module, Goals, Evidence, Options, PairLists) :-
    option(method(Method), Options, exact),
    (   (   Method == exact
        ;   memberchk(Method, [top_k(Count), sample(Count)]), is_of_type(positive_integer, Count)
        )
    ->  true
    ;   domain_error(probability_option, method(Method))
    ),
    maplist(answers_request(Module), Goals, Asked, Found),
    evidence_requests(Module, Evidence, Known),
    append(Asked, Known, Requests),
    with_grounding(Module, query, Requests, ground, grounding(Graph, _, _),
                   ( maplist(answer_pairs, Goals, Found, Lists),
                     append(Lists, Pairs),
                     pairs_values(Pairs, Literals),
                     evidence_literal(Graph, Known, Given),
                     (   computed(Method, Options, Graph, Literals, Given, Numbers)
                     ->  true
                     ;   Method = sample(Count)
                     ->  raise(domain_error(possible_evidence, Evidence), no_sample_fits(Count))
                     ;   raise(domain_error(possible_evidence, Evidence), impossible_evidence)
                     )
                   )),
    foldl(with_numbers, Lists, PairLists, Numbers, []).

answers_request(Module, Goal, answers(Module:Goal, Pairs), Pairs) :-
    must_be(callable, Goal).

answer_pairs(Goal, Found, Pairs) :-
    term_variables(Goal, Variables),
    findall(Goal-Literal, member(Variables-Literal, Found), Pairs),
    forall(member(Answer-Literal, Pairs), check_answer(Answer, Answer, Literal)).

%!  check_answer(+Goal, +Answer, +Literal) is det.
%
%   An answer with a variable overlaps others, so it has no probability of its own.

check_answer(Goal, Answer, Literal) :-
    (   ( Literal == 1 ; ground(Answer) ) -> true ; raise(instantiation_error, open_query(Goal)) ).

with_numbers(Literals, Pairs, Numbers, Rest) :-
    pairs_keys_values(Literals, Answers, _),
    same_length(Answers, Own),
    append(Own, Rest, Numbers),
    pairs_keys_values(Pairs, Answers, Own).

evidence_requests(Module, Evidence, Requests) :-
    maplist(evidence_request(Module), Evidence, Requests).

evidence_request(Module, Literal, holds(Module:Literal, _)) :-
    must_be(callable, Literal).

evidence_literal(Graph, Requests, Literal) :-
    (   memberchk(holds(_:Culprit, -1), Requests)
    ->  raise(domain_error(possible_evidence, [Culprit]), impossible_evidence)
    ;   maplist(arg(2), Requests, Literals),
        ground_disjunction(Graph, [Literals], Literal)
    ).

computed(exact, _, Graph, Literals, Given, Numbers) :-
    worlds_compiler(Compiler),
    worlds_exact(Graph, Compiler, Literals, Given, Numbers).
computed(top_k(Count), Options, Graph, Literals, Given, Numbers) :-
    Most is min(Count, 1 << 40),
    worlds_top_proofs(Graph, Literals, Most, Fewer),
    computed(exact, Options, Graph, Fewer, Given, Numbers).
computed(sample(Count), Options, Graph, Literals, Given, Numbers) :-
    (   option(seed(Asked), Options) -> Seed is Asked mod (1 << 63) ; Seed is random(1 << 62) ),
    Most is min(Count, 1 << 50),
    worlds_sample(Graph, Literals, Given, Most, Seed, Numbers).

%!  most_probable(:Evidence, -Choices:list, -Probability:float) is det.
%
%   The likeliest world in which Evidence, a goal or a list of literals, holds. Choices has a value
%   for each choice that Evidence depends on: the head that it picks, or `\+ Head`. Probability is
%   that of those values together.

most_probable(Module:Given, Choices, Probability) :-
    must_be(nonvar, Given),
    (   is_list(Given) -> Evidence = Given ; Evidence = [Given] ),
    evidence_requests(Module, Evidence, Requests),
    with_grounding(Module, query, Requests, ground, grounding(Graph, Notes, _),
                   ( evidence_literal(Graph, Requests, Literal),
                     worlds_compiler(Compiler),
                     (   worlds_likeliest(Graph, Compiler, Literal, Values, Own)
                     ->  true
                     ;   raise(domain_error(possible_evidence, Evidence), impossible_evidence)
                     ),
                     findall(Key-One,
                             ( member(Choice-Value, Values),
                               ground_choice_name(Graph, Choice, Name),
                               choice_literals(Notes, Name, Value, Literals),
                               member(One, Literals),
                               (   One = (\+ Key) -> true ; Key = One )
                             ),
                             Found)
                   )),
    keysort(Found, Sorted),
    pairs_values(Sorted, Choices),
    Probability = Own.
