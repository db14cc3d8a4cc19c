:- module(test_random_weighted, []).

:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(random_weighted).
:- use_module(support).

loaded(Program, Module) :-
    with_output_to(string(Text), forall(member(Clause, Program), write_clause(Clause))),
    string_concat(":- dynamic a/2, b/2, c/1, t/3, n/2.  :- style_check(-no_effect).\n", Text,
                  Whole),
    program(Whole, Module).

write_clause(Weight-(Head :- Literals)) :-
    (   Weight == unit -> Left = Head ; Left = (Weight::Head) ),
    (   Literals == [] -> Clause = Left ; comma_list(Body, Literals), Clause = (Left :- Body) ),
    \+ \+ ( numbervars(Clause, 0, _, [singletons(true)]),
            write_term(Clause, [quoted(true), numbervars(true), fullstop(true), nl(true)]) ).

agrees(Module, Goal, Options, Expected) :-
    findall(Goal-Weight, proof_weight(Module:Goal, Weight, Options), Found),
    pairs_values(Found, InOrder),
    (   memberchk(semiring(min_plus), Options) -> Order = (@=<) ; Order = (@>=) ),
    sort(0, Order, InOrder, InOrder),
    keysort(Found, Sorted),
    (   maplist(same_answer, Sorted, Expected)
    ->  true
    ;   throw(disagree(Goal, Options, Sorted, Expected))
    ).

same_answer(Goal-Found, Goal-Expected) :-
    abs(Found - Expected) =< 1.0e-9 * Expected.

random_case(Seed, Largest, Program, Module) :-
    set_random(seed(Seed)),
    random_weighted_program(Largest, Program),
    loaded(Program, Module).

semiring(Semiring) :-
    member(Semiring, [sum_product, max_product, min_plus]).

% The loss of some queries, with the weight of one clause changed.
moved_loss(Program, Position, Examples, Options, Step, Loss) :-
    nth1(Position, Program, Weight-Clause, Others),
    (   Weight == unit -> Moved is 1 + Step ; Moved is Weight + Step ),
    nth1(Position, Changed, Moved-Clause, Others),
    loaded(Changed, Module),
    evaluate(Module:Examples, [loss(Loss)], Options).

gradient_agrees(Program, Module, Examples, Options) :-
    trainable(Module:[a/2, b/2, c/1, t/3, z/0, p/2, q/2, r/1, s/3]),
    Rate = 1.0e-3,
    learn(Module:Examples,
          [optimizer(sgd), learning_rate(Rate), epochs(1), batch_size(999)|Options]),
    findall(Position, ( nth1(Position, Program, _-(Head :- _)), Head \= n(_, _) ), Positions),
    forall(( between(1, 5, _), random_member(Position, Positions) ),
           ( maplist(moved_loss(Program, Position, Examples, Options), [1.0e-6, -1.0e-6],
                     [Up, Down]),
             weights_before_and_after(Program, Module, Position, Before, After),
             Slope is (log(exp(Before) - 1) - log(exp(After) - 1)) / Rate / (1 - exp(-Before)),
             near(Slope, (Up - Down) / 2.0e-6, 1.0e-4)
           )).

weights_before_and_after(Program, Module, Position, Before, After) :-
    nth1(Position, Program, Written-(Head :- Body)),
    (   Written == unit -> Before = 1 ; Before = Written ),
    functor(Head, Name, Arity),
    functor(Pattern, Name, Arity),
    (   Body == [] -> Shape = [], Clause = Pattern ; Shape = [_|_], Clause = (Pattern :- _) ),
    aggregate_all(count, ( nth1(Earlier, Program, _-(Pattern :- Shape)), Earlier =< Position ),
                  Nth),
    call_nth(clause_weight(Module:Clause, After), Nth).

:- begin_tests(random_weighted).

test(as_enumerating_proofs, forall(between(1, 100, Seed))) :-
    random_case(Seed, 2, Program, Module),
    forall(( between(1, 4, _), semiring(Semiring), random_query(Goal),
             random_between(0, 1, Depth) ),
           ( enumerated_weights(Program, Semiring, Depth, Goal, Expected),
             agrees(Module, Goal, [semiring(Semiring), max_depth(Depth)], Expected)
           )).

test(at_depth, forall(between(201, 260, Seed))) :-
    random_case(Seed, 0.5, Program, Module),
    forall(( semiring(Semiring), between(1, 3, _), random_between(2, 5, Depth),
             random_query(Goal) ),
           ( levelled_weights(Program, Semiring, Depth, Goal, Expected),
             agrees(Module, Goal, [semiring(Semiring), max_depth(Depth)], Expected)
           )).

test(fixpoints, forall(between(401, 460, Seed))) :-
    random_case(Seed, 0.05, Program, Module),
    forall(( semiring(Semiring), random_query(Goal) ),
           ( levelled_weights(Program, Semiring, 25, Goal, Expected),
             agrees(Module, Goal, [semiring(Semiring), max_depth(inf)], Expected)
           )).

test(best_proofs, forall(between(501, 560, Seed))) :-
    random_case(Seed, 1, Program, Module),
    forall(( member(Semiring, [max_product, min_plus]), member(Depth, [1, 4, inf]),
             random_query(Goal),
             limit(3,
                   best_proof(Module:Goal, Proof, Weight, [semiring(Semiring), max_depth(Depth)]))
           ),
           ( arg(1, Proof, Goal), proof_value(Program, Semiring, Proof, Found),
             near(Found, Weight) )).

test(gradients, forall(( member(Loss-First, [nll-601, ce-701]), Last is First + 39,
                         between(First, Last, Seed) ))) :-
    Kind is Seed mod 4,
    nth0(Kind, [1-1, 3-0.4, 5-0.3, inf-0.1], Depth-Largest),
    random_case(Seed, Largest, Program, Module),
    Options = [max_depth(Depth), loss(Loss)],
    findall(Goal-Y, ( member(Goal, [p(X, _), q(_, X), s(X, 1, _)]), between(1, 4, X),
                      copy_term(Goal, Answer), term_variables(Answer, [Y]),
                      proof_weight(Module:Answer, _, [max_depth(Depth)]) ),
            Examples),
    (   Examples == [] -> true ; gradient_agrees(Program, Module, Examples, Options) ).

:- end_tests(random_weighted).
