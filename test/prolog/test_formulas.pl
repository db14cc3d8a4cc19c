:- module(test_formulas, []).

:- use_module(library(plunit)).
:- use_module(library(random)).
:- use_module(library(tprism)).
:- use_module(support).

relations([z/0, u/1, t/1, r/2, s/2, w/3]).

% A short search settles many closed formulas over plain facts, but none over matrix predicates.
random_model(Module) :-
    random_member(Directive, [discontiguous, matrix_table]),
    format(string(Text), ":- dynamic z/0, u/1, t/1, r/2, s/2, w/3.
                          :- ~w z/0, u/1, t/1, r/2, s/2, w/3.", [Directive]),
    program(Text, Module),
    random_member(Constants, [[], [a], [a, 1], [a, 1, f(b)], [a, 1, f(b), c]]),
    relations(Relations),
    forall(( member(Name/Arity, Relations),
             random_member(Density, [0, 0.2, 0.5, 0.5, 0.9, 1]),
             length(Arguments, Arity),
             maplist([Argument]>>member(Argument, Constants), Arguments),
             random_float < Density
           ),
           ( Fact =.. [Name|Arguments], assertz(Module:Fact) )).

random_formula(0, Variables, Formula) :-
    !,
    relations(Relations),
    random_member(Name/Arity, [(=)/2, (\=)/2, r/2|Relations]),
    length(Arguments, Arity),
    maplist(random_term(Variables), Arguments),
    Formula =.. [Name|Arguments].
random_formula(Depth, Variables, Formula) :-
    random_between(1, Depth, Drop),
    Below is Depth - min(Drop, 2),
    random_formula(Below, Variables, A),
    random_formula(Below, Variables, B),
    % The same variables are free in one place and quantified, even twice, in another.
    random_permutation(Variables, [X, Y|_]),
    random_member(Quantified, [X, X, X:t, [X, Y], [X:u, Y]]),
    random_member(Formula, [ (A, B), (A ; B), \+ A, implies(A, B), iff(A, B), all(Quantified, A),
                             some(Quantified, A), all(Quantified, implies(A, B)),
                             some(Quantified, (A, B)) ]).

random_term(Variables, Term) :-
    (   maybe(0.1) -> random_member(Term, [a, new]) ; random_member(Term, Variables) ).

declarations(Quantified, List) :-
    (   is_list(Quantified) -> List = Quantified ; List = [Quantified] ).

% Variables are '$VAR'(N), and Values is a list of pairs.
true_in(World, Values, Formula) :-
    World = Module-_,
    (   Formula = (A, B) -> true_in(World, Values, A), true_in(World, Values, B)
    ;   Formula = (A ; B) -> once(( true_in(World, Values, A) ; true_in(World, Values, B) ))
    ;   Formula = (\+ A) -> \+ true_in(World, Values, A)
    ;   Formula = implies(A, B) -> true_in(World, Values, (\+ A ; B))
    ;   Formula = iff(A, B) -> true_in(World, Values, (implies(A, B), implies(B, A)))
    ;   Formula = all(Quantified, A) -> \+ true_in(World, Values, some(Quantified, \+ A))
    ;   Formula = some(Quantified, A)
    ->  declarations(Quantified, List),
        \+ \+ ( foldl(assign(World), List, Values, More), true_in(World, More, A) )
    ;   Formula =.. [Name|Terms],
        maplist([Term, Value]>>( memberchk(Term-Own, Values) -> Value = Own ; Value = Term ), Terms,
                Given),
        Goal =.. [Name|Given],
        once(Module:Goal)
    ).

assign(Module-Domain, Declaration, Values, [Variable-Value|Values]) :-
    (   Declaration = Variable:Type -> call(Module:Type, Value)
    ;   Variable = Declaration, member(Value, Domain)
    ).

% Found is free(Variable), constant(Constant) or relation(Name/Arity).
part(Formula, Bound, Found) :-
    Formula =.. [Name|Arguments],
    (   memberchk(Name, [all, some])
    ->  Arguments = [Quantified, Body],
        declarations(Quantified, List),
        (   member(_:Type, List), Found = relation(Type/1)
        ;   findall(V, ( member(D, List), ( D = V:_ -> true ; V = D ) ), More, Bound),
            part(Body, More, Found)
        )
    ;   memberchk(Name, [',', ;, \+, implies, iff])
    ->  member(Inner, Arguments),
        part(Inner, Bound, Found)
    ;   \+ memberchk(Name, [=, \=]), length(Arguments, Arity), Found = relation(Name/Arity)
    ;   member(Term, Arguments),
        (   Term = '$VAR'(_)
        ->  \+ memberchk(Term, Bound), Found = free(Term)
        ;   Found = constant(Term)
        )
    ).

naive_answers(Module, Formula, Free, Answers) :-
    findall(V, part(Formula, [], free(V)), Repeated),
    sort(Repeated, Free),
    findall(Constant,
            (   part(Formula, [], constant(Constant))
            ;   part(Formula, [], relation(Name/Arity)),
                functor(Fact, Name, Arity),
                Module:Fact,
                Fact =.. [_|Arguments],
                member(Constant, Arguments)
            ),
            Constants),
    sort(Constants, Domain),
    findall(Tuple,
            ( foldl(assign(Module-Domain), Free, [], Values),
              true_in(Module-Domain, Values, Formula),
              reverse(Values, InOrder),
              pairs_values(InOrder, Tuple)
            ),
            Found),
    msort(Found, Answers).

agrees(Module) :-
    Variables = [_, _, _],
    random_between(1, 4, Depth),
    random_formula(Depth, Variables, Formula),
    copy_term(Variables-Formula, Numbered-Ground),
    numbervars(Numbered, 0, _),
    naive_answers(Module, Ground, Free, Expected),
    maplist(nth_variable(Variables), Free, Tuple),
    findall(Tuple, formula_holds(Module:Formula), Found),
    formula_count(Module:Formula, Count),
    (   msort(Found, Expected), length(Expected, Count)
    ->  true
    ;   throw(different(Ground, Found, Count, Expected))
    ).

nth_variable(Variables, '$VAR'(Number), Variable) :-
    nth0(Number, Variables, Variable).

family(Module) :-
    program("person(ann).  person(bob).  person(cy).  parent(ann, bob).  parent(bob, cy).
             adult(X) :- parent(X, _).
             :- matrix_table ancestor/2.
             ancestor(X, Y) :- parent(X, Y).
             ancestor(X, Y) :- parent(X, Z), ancestor(Z, Y).
             big(X) :- X > 3.", Module).

:- begin_tests(formulas).

test(random, forall(between(1, 150, Seed))) :-
    set_random(seed(Seed)),
    random_model(Module),
    forall(between(1, 20, _), agrees(Module)).

test(rules_and_matrix_predicates_are_atoms) :-
    family(M),
    \+ formula_holds(M:all(X:person, some(Y, parent(X, Y)))),
    formula_holds(M:all(X:adult, some(Y, parent(X, Y)))),
    findall(X-Y, formula_holds(M:(ancestor(X, Y), \+ parent(X, Y))), [ann-cy]),
    formula_count(M:(parent(X, Y), \+ ancestor(X, Y)), 0).

test(answers_follow_the_database) :-
    program(":- dynamic r/2.  r(a, b).", M),
    Symmetric = all([X,Y], implies(r(X, Y), r(Y, X))),
    formula_count(M:Symmetric, 0),
    assertz(M:r(b, a)),
    formula_count(M:Symmetric, 1).

test(a_complement_is_not_built) :-
    program(":- dynamic r/2.  :- forall(between(1, 100000, X), ( Y is X + 1, assertz(r(X, Y)) )).",
            M),
    tprism_statistics(Before),
    Limit is Before.bytes + 100_000_000,
    with_flag(tprism_memory_limit, Limit,
              ( formula_count(M:(\+ r(X, Y)), Count),
                once(formula_holds(M:(\+ r(X, Y)))),
                formula_holds(M:all(A, some(B, \+ r(A, B))))
              )),
    Count =:= 100001 ^ 2 - 100000.

test(a_long_chain_of_iff_stays_small) :-
    family(M),
    findall(adult(ann), between(1, 60, _), Atoms),
    foldl([Atom, Before, iff(Atom, Before)]>>true, Atoms, adult(cy), Formula),
    formula_count(M:Formula, 0).

test(plan_prints_tensor_definitions) :-
    family(M),
    with_output_to(string(Text), tprism_plan(M:all([X,Y], implies(parent(X, Y), person(Y))))),
    once(sub_string(Text, _, _, _, "min1(sum[A,B] parent[A,B] * (1 - person[B]))")).

test(errors_show_the_subformula,
     forall(member(Formula-Formal-Parts,
                   [ some(X, (person(X), owns(X, _)))-existence_error(procedure, _)-['owns(_,_)'],
                     all(ann, person(ann))-type_error(_, ann)-['all(ann,person(ann))'],
                     some(X:3, person(X))-type_error(_, _)-['some('],
                     (person(_), _)-instantiation_error-['person(_)'],
                     (person(X), X > 1)-type_error(formula, _)-['>1'],
                     some(X, big(X))-domain_error(datalog, _)-['big/1', 'some(']
                   ]))) :-
    family(M),
    raises(formula_count(M:Formula, _), Formal, Parts).

test(too_large_an_intermediate_result) :-
    program(":- dynamic n/1.  :- forall(between(1, 3000, X), assertz(n(X))).", M),
    tprism_statistics(Before),
    Limit is Before.bytes + 5_000_000,
    Large = iff(n(X), (n(Y), Y \= Z, Z \= X)),
    with_flag(tprism_memory_limit, Limit,
              raises(formula_count(M:some([X,Y,Z], (n(X), Large)), _), resource_error(memory),
                     ['iff(n('])).

:- end_tests(formulas).
