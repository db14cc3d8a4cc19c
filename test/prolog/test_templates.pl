:- module(test_templates, []).

% The engine searches plain clauses by itself. An ordinary goal in each hands them back to Prolog.

:- use_module(library(plunit)).
:- use_module(library(tprism)).
:- use_module(support).

both_ways(Clauses, Plain, Guarded) :-
    Declarations = [tensor_atom(s(_), []), tensor_atom(v(_), [3]), tensor_atom(m(_), [3,3])],
    findall((Head :- nonvar(x), Body), member((Head :- Body), Clauses), WithGoals),
    maplist(append(Declarations), [Clauses, WithGoals], Programs),
    maplist(clauses_module, Programs, [Plain, Guarded]).

outcome(Module, Goal, Outcome) :-
    catch(findall(Goal-Value, tensor_value(Module:Goal, Value), Outcome), error(Outcome, _), true).

has_templates(Module:Goal) :-
    once(tprism_templates:templates(_, Module:Goal, _, _)).

random_term(Variables, Depth, Term) :-
    Large is 1 << 70,
    random_member(Kind, [variable, variable, variable, constant, compound]),
    (   Kind == variable, Variables \== []
    ->  random_member(Term, Variables)
    ;   Kind == compound, Depth > 0
    ->  Below is Depth - 1,
        random_member(Term, [f(_), g(_, _), [_|_]]),
        term_variables(Term, Arguments),
        maplist(random_term(Variables, Below), Arguments)
    ;   random_member(Term, [a, a, a, 1, 1.0, "a", Large, []])
    ).

level_goal(Level, Variables, Goal) :-
    atom_concat(p, Level, Name),
    length(Arguments, 2),
    maplist(random_term(Variables, 1), Arguments),
    Goal =.. [Name|Arguments].

random_clause(Level, (Head :- Body)) :-
    level_goal(Level, [_, _, _], Head),
    term_variables(Head, Variables),
    maplist(random_term(Variables, 1), [A, B]),
    (   succ(Below, Level) -> level_goal(Below, Variables, Call) ; Call = tensor(v(A), [i]) ),
    random_member(Body, [ Call, (tensor(s(B), []), Call), (Call, operator(tanh)),
                          (subgoal(Call, [j]), tensor(m(B), [i,j])),
                          (tensor(m(B), [1,i]), subgoal(Call, [i]), keep([i]))
                        ]).

:- begin_tests(templates).

test(random_programs_mean_the_same) :-
    set_random(seed(1)),
    findall(Outcome,
            ( between(1, 60, _),
              findall(Clause, ( between(0, 2, Level), between(1, 4, _),
                                random_clause(Level, Clause) ), Clauses),
              both_ways(Clauses, Plain, Guarded),
              between(1, 10, _),
              level_goal(2, [], Goal),
              outcome(Plain, Goal, Outcome),
              outcome(Guarded, Goal, Expected),
              assertion(Outcome == Expected),
              assertion(( has_templates(Plain:p2(_, _)), \+ has_templates(Guarded:p2(_, _)) ))
            ),
            Outcomes),
    aggregate_all(count, member([_], Outcomes), Proved),
    assertion(between(100, 550, Proved)).

test(faults_are_the_same,
     forall(member(Goal-Expected,
                   [ p(a)-[_], p(b)-domain_error(_, nope), p(c)-type_error(_, _), p(d)-[],
                     q(s(1))-[_], q(nope)-existence_error(_, _), q(3)-_, q(_)-instantiation_error
                   ]))) :-
    both_ways([ (p(a) :- tensor(s(a), [])), (p(b) :- operator(nope), tensor(s(b), [])),
                (p(c) :- tensor(v(c), [1.5])), (q(Atom) :- tensor(Atom, []))
              ], Plain, Guarded),
    maplist([Module, Outcome]>>outcome(Module, Goal, Outcome), [Plain, Guarded], [Found, Same]),
    Found =@= Same,
    subsumes_term(Expected, Found).

test(a_long_chain_of_predicates) :-
    findall((Head :- Body, operator(neg)),
            ( between(1, 100, K), Before is K - 1,
              maplist([N, Goal]>>( atom_concat(c, N, Name), Goal =.. [Name, x] ), [K, Before],
                      [Head, Body])
            ),
            Chain),
    both_ways([(c0(X) :- tensor(s(X), []))|Chain], Plain, _),
    set_tensor(Plain:s(x), 3),
    tensor_value(Plain:c100(x), 3.0),
    tensor_value(Plain:c31(x), -3.0).

test(training_is_the_same) :-
    both_ways([ (p(S, _) :- q(S), tensor(v, [o,i])), (q(S) :- tensor(v(S), [i])),
                (q(f(S)) :- tensor(v(S), [j]), tensor(m(S), [i,j]))
              ], Plain, Guarded),
    findall(p(S, O), ( between(1, 9, K), O is K mod 4, member(S, [e(K), f(e(K))]) ), Examples),
    forall(member(Module, [Plain, Guarded]),
           learn(Module:Examples, [label(2), seed(1), batch_size(5)])),
    get_tensor(Plain:v, Rows),
    get_tensor(Guarded:v, Rows).

test(an_example_with_no_proof_is_named) :-
    both_ways([(p(f(X)) :- tensor(s(X), []))], Plain, _),
    raises(learn(Plain:[p(f(1))-1, p(f(2))-1, p(g(3))-1, p(f(4))-1], []), _, ['p(g(3))']).

:- end_tests(templates).
