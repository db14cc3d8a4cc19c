:- module(tprism_lower,
          [ test_form/4,
            prepared_rules/2,
            plan_strata/3,
            build_strata/4,
            engine_rule/4,
            named_store/5,
            described_stratum/4,
            refresh_inputs/2
          ]).

/** <module> From rules to the engine's strata

The strata of a database are built once, and shared by all the queries that need them. A temporary
relation belongs to one query, and is kept in its list of _locals_.
*/

:- use_module(library(apply), [convlist/3, foldl/4, foldl/5, maplist/3]).
:- use_module(library(lists), [member/2]).
:- use_module('../engine').
:- use_module(clauses).
:- use_module(closures).
:- use_module(database).
:- use_module(demand).
:- use_module(program).

%!  prepared_rules(+Rules, -Prepared) is det.
%
%   The rewritings that do not depend on the call, in their order.

prepared_rules(Rules, Prepared) :-
    factor_closures(Rules, Factored),
    distinct_rules(Factored, Distinct),
    demand_constants(Distinct, Demanded),
    distinct_rules(Demanded, Prepared).

%!  plan_strata(+Names, +Rules, -Strata) is det.
%
%   The strata that Names need, from rules that may have been rewritten for a demand.

plan_strata(Names, Rules, Strata) :-
    needed_rules(Names, Rules, Needed),
    factor_closures(Needed, Factored),
    distinct_rules(Factored, Distinct),
    stratify(Distinct, Strata).

%!  refresh_inputs(+Database, +Rules) is det.
%
%   Throws `outside(Reason, Place)` for an input that cannot list its answers.

refresh_inputs(Database, Rules) :-
    findall(Name,
            ( member(rule(_, _, Literals), Rules),
              member(Literal, Literals),
              literal_relation(Literal, Name, _),
              is_input(Name)
            ),
            Found),
    sort(Found, Inputs),
    refresh_all(Database, Inputs).

% An input may call a matrix predicate, find a rule changed, and so empty the database.
refresh_all(Database, Inputs) :-
    cache(Database, intact, true),
    forall(member(Name, Inputs),
           catch(refresh_input(Database, Name, _), error(instantiation_error, _),
                 not_listable(Name))),
    (   cached(Database, intact, true) -> true ; refresh_all(Database, Inputs) ).

not_listable(Name) :-
    arg(1, Name, Predicate),
    throw(outside(needs_arguments(Predicate), predicate(Predicate))).

%!  build_strata(+Database, ?Locals, +Strata, -Handles) is det.
%
%   Locals is an open list of `Name-Store`.

build_strata(Database, Locals, Strata, Handles) :-
    maplist(build_stratum(Database, Locals), Strata, Handles).

build_stratum(Database, Locals, Names-Rules, Handle) :-
    (   cached(Database, stratum(Names), Handle)
    ->  true
    ;   maplist(head_store(Database, Locals, Rules), Names, Heads),
        convlist(engine_rule(Database, Locals), Rules, EngineRules),
        method(Database, Locals, Names, Rules, Method),
        database_symbols(Database, Symbols),
        stratum_create(Symbols, Heads, EngineRules, Method, Handle),
        (   member(Name, Names), is_temporary(Name)
        ->  true
        ;   cache(Database, stratum(Names), Handle)
        )
    ).

%!  described_stratum(+Database, ?Locals, +Stratum, -Described) is det.
%
%   Described is `stratum(Names, Rules, Stores)`.

described_stratum(Database, Locals, Names-Rules, stratum(Names, Rules, Stores)) :-
    maplist(head_store(Database, Locals, Rules), Names, Stores).

head_store(Database, Locals, Rules, Name, Store) :-
    memberchk(rule(Name, Arguments, _), Rules),
    named_store(Database, Locals, Name, Arguments, Store).

method(Database, Locals, Names, Rules, Method) :-
    (   Names = [Name],
        closure_shape(Name, Rules, Base, Steps, Carried)
    ->  Rules = [rule(_, Start, _), rule(_, _, [_, pos(_, Step)])],
        named_store(Database, Locals, Base, Start, BaseStore),
        named_store(Database, Locals, Steps, Step, StepStore),
        Method = closure(BaseStore, StepStore, Carried)
    ;   Rules = [rule(inverted(_), _, [pos(Matrix, Arguments)])]
    ->  named_store(Database, Locals, Matrix, Arguments, Store),
        Method = inverse(Store)
    ;   Rules = [rule(squared(_), _, [_]), _]
    ->  Method = squaring
    ;   Method = iteration
    ).

%!  named_store(+Database, ?Locals, +Name, +Arguments, -Store) is det.

named_store(Database, Locals, Name, Arguments, Store) :-
    length(Arguments, Arity),
    (   is_temporary(Name)
    ->  memberchk(Name-Store, Locals),
        (   var(Store)
        ->  database_symbols(Database, Symbols),
            store_create(Symbols, Arity, Store)
        ;   true
        )
    ;   relation_store(Database, Name, Arity, Store)
    ).

%!  engine_rule(+Database, ?Locals, +Rule, -EngineRule) is semidet.
%
%   Fails for a rule that can have no answers.

engine_rule(Database, Locals, rule(Name, Arguments, Literals), rule(Store, Output, Body)) :-
    named_store(Database, Locals, Name, Arguments, Store),
    term_variables(Arguments-Literals, Variables),
    length(Variables, Count),
    foldl(number_of(Variables), Arguments, Output, Count-Body, Next-Rest),
    foldl(engine_literal(Database, Locals, Variables), Literals, Next-Rest, _-[]).

% A constant is a new variable with just one value. The pair is the next number and the literals.
number_of(Variables, Argument, Number, Next0-Body0, Next-Body) :-
    (   var(Argument)
    ->  variable_number(Variables, Argument, 0, Number),
        Next0-Body0 = Next-Body
    ;   Number = Next0,
        Next is Next0 + 1,
        Body0 = [constant([Number], Argument)|Body]
    ).

variable_number([First|Rest], Variable, Position, Number) :-
    (   First == Variable
    ->  Number = Position
    ;   Next is Position + 1,
        variable_number(Rest, Variable, Next, Number)
    ).

engine_literal(Database, Locals, Variables, Literal, State0, State) :-
    (   Literal = test(Goal), ground(Goal)
    ->  once(Goal),
        State = State0
    ;   literal_form(Literal, Database, Locals, Arguments, Numbers, EngineLiteral),
        foldl(number_of(Variables), Arguments, Numbers, State0, Next-[EngineLiteral|Body]),
        State = Next-Body
    ).

literal_form(pos(Name, Arguments), Database, Locals, Arguments, Numbers, present(Numbers, Store)) :-
    named_store(Database, Locals, Name, Arguments, Store).
literal_form(neg(Name, Arguments), Database, Locals, Arguments, Numbers, absent(Numbers, Store)) :-
    named_store(Database, Locals, Name, Arguments, Store).
literal_form(different(A, B), _, _, [A, B], Numbers, different(Numbers)) :-
    A \== B.
literal_form(test(Goal), _, _, Arguments, Numbers, test(Numbers, Call, Outcomes)) :-
    test_form(Goal, Arguments, Call, Outcomes).

%!  test_form(+Goal, -Arguments, -TupleAndCall, -Outcomes) is det.
%
%   The parts of a test as stratum_create/5 takes it.

test_form(Goal, Arguments, Tuple-Call, Outcomes) :-
    (   Goal =.. [Comparison, A, B],
        \+ compound(A),
        \+ compound(B),
        outcomes(Comparison, Outcomes)
    ->  Arguments = [A, B],
        Tuple = t(X, Y),
        Call =.. [Comparison, X, Y]
    ;   term_variables(Goal, Arguments),
        Tuple =.. [t|Arguments],
        Call = Goal,
        Outcomes = []
    ).

outcomes(Comparison, Outcomes) :-
    Comparison \== memberchk,
    findall(Truth,
            ( member(Left, [0, 1, 2]), ( call(Comparison, Left, 1) -> Truth = 1 ; Truth = 0 ) ),
            Outcomes).
