:- module(tprism_world_joins,
          [ ground_by_joins/2
          ]).

/** <module> Grounding recursive Datalog in the join engine

The search runs a cycle of calls again and again, and grounds its dead ends too. Here generated
rules find what is `asked`, as magic sets do; which of that is `possible`; and, back from the goals,
which atoms are `needed`, with the instances of their clauses. Those fill the search's tables.
*/

:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [foldl/4, maplist/2, maplist/3]).
:- use_module(library(lists), [append/3, member/2, nth0/3, nth1/3]).
:- use_module(library(occurs), [sub_var/2]).
:- use_module('../support/engine').
:- use_module('../support/tuples').
:- use_module('../program/calls').
:- use_module('../program/predicates').
:- use_module('../program/stored').
:- use_module('../program/versions').
:- use_module('../program/weights').
:- use_module('../rules/evaluate').
:- use_module('../rules/read').
:- use_module(choices).
:- use_module(kinds).
:- use_module(search).

% With fewer facts, the search is done before the rules are planned. The tests lower it.
:- dynamic least_facts/1.
least_facts(1000).

%!  ground_by_joins(+Walk, +Goals) is semidet.
%
%   Fails, having done nothing, unless the qualified Goals call such a program.

ground_by_joins(Walk, Goals) :-
    arg(2, Walk, Notes),
    length(Goals, Count),
    Count =< 100,
    findall(Seed, ( member(Goal, Goals), seed(Notes, Goal, Seed) ), Seeds),
    findall(Predicate, member(Predicate-_, Seeds), Roots),
    call_graph(callees, Roots, Graph),
    is_worthwhile(Graph),
    findall(Predicate, ( member(Predicate-_, Graph), role(Notes, Predicate, derived) ), Derived),
    foldl(read_clauses(Notes), Derived, Clauses, []),
    temporary_name(Name),
    program_rules(Name, Seeds, Derived, Clauses, Rules),
    findall(store(Relation, Columns, _)-(Source-Columns),
            requested(Name, Seeds, Derived, Clauses, Relation, Columns, Source),
            Pairs),
    maplist(request, Pairs, Requests),
    catch(with_relations(Rules, Requests, _, true), error(Formal, Context),
          (   ( Formal = domain_error(datalog, _) ; Formal = instantiation_error )
          ->  fail
          ;   throw(error(Formal, Context))
          )),
    maplist(fill(Walk), Pairs).

request(Request-_, Request).

seed(Notes, Goal, Seed) :-
    disjunct(Goal, Goals),
    member(One, Goals),
    (   One = not(_, Negated)
    ->  seed(Notes, Negated, Seed)
    ;   One = user(Predicate, Arguments),
        are_flat(Arguments),
        role(Notes, Predicate, derived),
        copy_term_nat(Predicate-Arguments, Seed)
    ).

are_flat(Arguments) :-
    forall(member(Argument, Arguments), ( var(Argument) ; ground(Argument) )).

is_worthwhile(Graph) :-
    aggregate_all(sum(Count), ( member(Predicate-_, Graph), fact_count(Predicate, Count) ), Facts),
    least_facts(Least),
    Facts >= Least,
    graph_components(Graph, Components),
    (   memberchk([_, _|_], Components) -> true
    ;   member(Predicate-Callees, Graph), memberchk(Predicate, Callees) -> true
    ).

fact_count(Predicate, Count) :-
    (   stored_relation(Predicate, Tuples, _)
    ->  store_size(Tuples, _, Count)
    ;   predicate_head(Predicate, Head),
        predicate_property(Head, number_of_clauses(Count))
    ).

% The answers of a predicate that is `certain` or `chosen` are read as Prolog has them.
role(Notes, Predicate, Role) :-
    predicate_reading(Notes, Predicate, Kind),
    (   Kind = clauses(_, _, _, facts) -> Role = chosen
    ;   Kind = clauses(_, _, _, Form) -> Form \== committing, Role = derived
    ;   Kind == plain,
        rules_version(Predicate, Version),
        ( Version == facts ; Version = stored(_) ; is_matrix_predicate(Predicate) )
    ->  Role = certain
    ).

% A clause is clause(Predicate, Arguments, Literals, Rule, Mark), for one way through a body.
read_clauses(Notes, Predicate, Clauses, Tail) :-
    Predicate = Module:_,
    findall(clause(Predicate, Arguments, Literals, rule(Reference, Module:Head, Home:Body), Mark),
            ( rule_clause(Predicate, Head, Home:Whole, Reference),
              (   marked_body(Home:Whole, Mark, Body) -> true ; Mark-Body = unit-Whole ),
              Head =.. [_|Arguments],
              disjunct(Home:Body, Goals),
              (   are_flat(Arguments),
                  \+ subsumes_term(each(_), Mark),
                  maplist(literal(Notes), Goals, Literals)
              ->  true
              ;   Literals = unreadable
              )
            ),
            Own),
    \+ memberchk(clause(_, _, unreadable, _, _), Own),
    append(Own, Tail, Clauses).

literal(Notes, user(Predicate, Arguments), literal(pos, Role, Predicate, Arguments)) :-
    are_flat(Arguments),
    role(Notes, Predicate, Role).
literal(Notes, not(_, Goal), literal(neg, Role, Predicate, Arguments)) :-
    findall(Goal-Goals, disjunct(Goal, Goals), [Goal-[Only]]),
    literal(Notes, Only, literal(pos, Role, Predicate, Arguments)).
literal(_, system(_, Test), different(A, B)) :-
    ( Test = (A \== B) ; Test = (A \= B) ),
    are_flat([A, B]).

program_rules(Name, Seeds, Derived, Clauses, Rules) :-
    findall(Predicate-Mode, ( member(Predicate-Arguments, Seeds), mode(Arguments, [], Mode) ),
            Asked),
    call_graph(called_modes(Name, Clauses), Asked, Modes),
    findall(Rule,
            (   member(Called-_, Modes), mode_rule(Name, Clauses, Called, Rule)
            ;   member(Seed, Seeds), seed_rule(Name, Seed, Rule)
            ;   member(Predicate, Derived), facts_rule(Name, Predicate, Rule)
            ;   nth1(Number, Clauses, Clause), instance_rule(Name, Number, Clause, Rule)
            ),
            Rules),
    \+ memberchk(unsafe, Rules).

relation(temporary(Number), Role, temporary(worlds(Number, Role))).

mode(Arguments, Bound, Mode) :-
    findall(Column, ( nth0(Column, Arguments, Argument), is_bound(Bound, Argument) ), Mode).

is_bound(Bound, Term) :-
    term_variables(Term, Variables),
    forall(member(Variable, Variables), sub_var(Variable, Bound)).

called_modes(Name, Clauses, Called, Modes) :-
    relation(Name, asked(Predicate, Mode), Asked),
    findall(Predicate-Mode, mode_rule(Name, Clauses, Called, rule(Asked, _, _)), Modes).

mode_rule(Name, Clauses, Predicate-Mode, Rule) :-
    member(clause(Predicate, Arguments, Literals, _, _), Clauses),
    asked(Name, Predicate, Mode, Arguments, Asked, Given),
    relation(Name, possible(Predicate), Possible),
    body_rule(Literals, Name, Possible-Arguments, Given, [pos(Asked, Given)], Rule).

asked(Name, Predicate, Mode, Arguments, Asked, Given) :-
    relation(Name, asked(Predicate, Mode), Asked),
    split_by_mode(Arguments, 0, Mode, Given, _).

body_rule([], _, Possible-Arguments, Bound, Before, Rule) :-
    (   is_bound(Bound, Arguments) -> Rule = rule(Possible, Arguments, Before) ; Rule = unsafe ).
body_rule([Literal|Literals], Name, Head, Bound, Before, Rule) :-
    (   Literal \= literal(pos, _, _, _), \+ is_bound(Bound, Literal)
    ->  Rule = unsafe
    ;   Literal = literal(_, derived, Predicate, Arguments),
        mode(Arguments, Bound, Mode),
        asked(Name, Predicate, Mode, Arguments, Asked, Given),
        Rule = rule(Asked, Given, Before)
    ;   ( Literal = literal(pos, _, _, _) ; is_bound(Bound, Literal) )
    ->  joined(Name, Literal, Added, []),
        append(Before, Added, After),
        body_rule(Literals, Name, Head, Bound-Literal, After, Rule)
    ).

% The negation of what is uncertain may hold.
joined(_, different(A, B)) --> [different(A, B)].
joined(Name, literal(Sign, Role, Predicate, Arguments)) -->
    (   { Sign == neg }
    ->  (   { Role == certain } -> [neg(pred(Predicate), Arguments)] ; [] )
    ;   { Role == derived -> relation(Name, possible(Predicate), Read) ; Read = pred(Predicate) },
        [pos(Read, Arguments)]
    ).

seed_rule(Name, Predicate-Arguments, Rule) :-
    (   mode(Arguments, [], Mode),
        asked(Name, Predicate, Mode, Arguments, Asked, Given),
        Rule = rule(Asked, Given, [])
    ;   needed_rule(Name, Predicate, Arguments, [], Rule)
    ).

needed_rule(Name, Predicate, Arguments, Reasons,
            rule(Needed, Arguments, [pos(Possible, Arguments)|Reasons])) :-
    relation(Name, needed(Predicate), Needed),
    relation(Name, possible(Predicate), Possible).

facts_rule(Name, Predicate, rule(Possible, Arguments, [pos(facts(Predicate), Arguments)])) :-
    may_have_facts(Predicate),
    columns(Predicate, Arguments),
    relation(Name, possible(Predicate), Possible).

columns(_:_/Arity, Arguments) :-
    length(Arguments, Arity).

instance_rule(Name, Number, clause(Predicate, Arguments, Literals, _, _), Rule) :-
    term_variables(Arguments-Literals, Variables),
    relation(Name, instance(Number), Instance),
    (   relation(Name, needed(Predicate), Needed),
        foldl(joined(Name), Literals, Body, []),
        Rule = rule(Instance, Variables, [pos(Needed, Arguments)|Body])
    ;   member(literal(_, derived, Callee, Own), Literals),
        needed_rule(Name, Callee, Own, [pos(Instance, Variables)], Rule)
    ).

requested(Name, Seeds, Derived, Clauses, Relation, Columns, Source) :-
    (   nth1(Number, Clauses, Source),
        Source = clause(_, Arguments, Literals, _, _),
        term_variables(Arguments-Literals, Columns),
        relation(Name, instance(Number), Relation)
    ;   member(Predicate, Derived),
        columns(Predicate, Columns),
        findall(Arguments, member(Predicate-Arguments, Seeds), Own),
        Source = atoms(Predicate, Own),
        relation(Name, needed(Predicate), Relation)
    ).

fill(Walk, store(_, _, Store)-(Source-Columns)) :-
    Tuple =.. [t|Columns],
    fill(Source, Walk, Tuple, Store),
    store_clear(Store).

fill(clause(Predicate, _, Literals, Rule, Mark), Walk, Tuple, Store) :-
    Walk = walk(Graph, Notes, _),
    Rule = rule(Reference, Head, _),
    predicate_reading(Notes, Predicate, clauses(_, _, Weights, _)),
    forall(( store_tuple(Store, Tuple),
             foldl(ground_literal(Walk, Reference), Literals, [], Own)
           ),
           ( rule_choice(Walk, Rule, Mark, Weights, Own, Body),
             ground_assume(Graph, Head, Table, _),
             ground_add_answer(Graph, Table, [], Body)
           )).
fill(atoms(Predicate, Seeds), Walk, Tuple, Store) :-
    Walk = walk(Graph, Notes, _),
    Tuple =.. [_|Arguments],
    atom_goal(Predicate, Arguments, Module:Atom),
    predicate_reading(Notes, Predicate, clauses(_, _, Weights, _)),
    forall(( may_have_facts(Predicate),
             store_tuple(Store, Tuple),
             clause(Module:Atom, true, Reference),
             clause(Fact, _, Reference),
             ground(Fact),
             fact_choice(Walk, Module:Atom, Reference, Weights, [], Body)
           ),
           ( ground_assume(Graph, Module:Atom, Table, _),
             ground_add_answer(Graph, Table, [], Body)
           )),
    forall(member(Arguments, Seeds), fill_seed(Graph, Module:Atom, Tuple, Store)).

fill_seed(Graph, Goal, Tuple, Store) :-
    term_variables(Goal, Variables),
    (   Variables == []
    ->  ground_assume(Graph, Goal, _, _)
    ;   ground_enter(Graph, Goal, Table, true)
    ->  forall(store_tuple(Store, Tuple),
               ( ground_assume(Graph, Goal, _, Atom),
                 ground_add_answer(Graph, Table, Variables, [Atom])
               )),
        ground_leave(Graph)
    ;   true
    ).

atom_goal(Module:Name/_, Arguments, Module:Atom) :-
    Atom =.. [Name|Arguments].

ground_literal(Walk, Reference, Literal, L0, L) :-
    (   Literal = literal(Sign, Role, Predicate, Arguments), Role \== certain
    ->  atom_goal(Predicate, Arguments, Module:Atom),
        (   Role == derived
        ->  arg(1, Walk, Graph),
            ground_assume(Graph, Module:Atom, _, Own)
        ;   goal_literal(Walk, Module:Atom, Reference, Own)
        ),
        (   Sign == neg -> note_negation(Walk, Own, Atom, Reference), Signed is -Own
        ;   Signed = Own
        ),
        add_literal(Signed, L0, L)
    ;   L = L0
    ).
