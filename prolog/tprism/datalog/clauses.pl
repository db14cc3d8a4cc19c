:- module(tprism_clauses,
          [ body_rules/4,
            all_among/2,
            is_among/2,
            auxiliary/4,
            is_temporary/1,
            is_positive/1,
            built_in/2
          ]).

/** <module> From clause bodies to Datalog rules

A rule is `rule(Name, Arguments, Literals)`, and an argument is a variable or a ground term. A
literal is `pos(Name, Arguments)`, `neg(Name, Arguments)`, `different(A, B)` or `test(Goal)`. A
relation's name is any ground term: `pred(Predicate)` for a predicate of the user's.

A body is read from left to right, as Prolog runs it, so that the rules have the answers that
tabling would give. Where they could not, this throws `outside(Reason, Variables)`, with
the variables of the clause.
*/

:- use_module(library(apply), [exclude/3, include/3, maplist/2, partition/4]).
:- use_module(library(lists), [append/2, append/3, member/2, reverse/2]).
:- use_module(library(solution_sequences), [limit/2]).
:- use_module('../predicates').

%!  body_rules(+Name, +Arguments, +Body, -Rules) is det.
%
%   One rule for each way through the qualified Body, and those of the relations that they negate.
%   Rules also has `negation(strict, Name)` for a relation under `\+`, as opposed to tnot/1, or
%   `negation(guarded, Name)` if that relation repeats literals of the body around it.

body_rules(Name, Arguments, Body, Rules) :-
    term_variables(Arguments-Body, Variables),
    ways(Name, Arguments, Body, Variables, [], Rules).

ways(Name, Arguments, Module:Body, Variables, Start, Rules) :-
    Most = 4096,
    findall([rule(Name, Arguments, Literals)|Others],
            limit(Most, ( phrase(goal(Body, scope(Module, Arguments, Variables), Start, Reversed),
                                 Others),
                          reverse(Reversed, Literals),
                          check_arguments(Arguments, Variables),
                          check_bound(Arguments, Reversed, Variables)
                        )),
            Groups),
    (   length(Groups, Most) -> outside(too_many_ways, Variables) ; append(Groups, Rules) ).

% The variables go with the reason, so that the message can give their names.
outside(Reason, Variables) :-
    throw(outside(Reason, Variables)).

check_arguments(Arguments, Variables) :-
    (   member(Argument, Arguments),
        compound(Argument),
        \+ ground(Argument)
    ->  outside(compound(Argument), Variables)
    ;   true
    ).

check_bound(Term, Before, Variables) :-
    (   unbound_variables(Term, Before, [Variable|_])
    ->  outside(unsafe(Variable), Variables)
    ;   true
    ).

unbound_variables(Term, Before, Unbound) :-
    include(is_positive, Before, Positives),
    term_variables(Positives, Bound),
    term_variables(Term, Used),
    exclude(is_among(Bound), Used, Unbound).

%!  is_positive(+Literal) is semidet.

is_positive(pos(_, _)).

%!  is_among(+Terms, @Term) is semidet.
%!  all_among(+Terms, @Term) is semidet.
%
%   Term is identical to one of Terms; or each of its variables is.

is_among(Terms, Term) :-
    member(Other, Terms),
    Other == Term,
    !.

all_among(Terms, Term) :-
    term_variables(Term, Variables),
    maplist(is_among(Terms), Variables).

% The two lists hold the literals before and after the goal, the last first.
goal(Goal, scope(_, _, Variables), _, _) -->
    { \+ callable(Goal) ; Goal = Module:_, \+ atom(Module) },
    !,
    { outside(goal(Goal), Variables) }.
goal(Module:Goal, scope(_, Head, Variables), Before, After) -->
    !,
    goal(Goal, scope(Module, Head, Variables), Before, After).
goal((A, B), Scope, Before, After) -->
    !,
    goal(A, Scope, Before, Between),
    goal(B, Scope, Between, After).
goal((A ; B), Scope, Before, After) -->
    !,
    (   { nonvar(A), A = (If -> Then) }
    ->  { check_condition(If, Scope, Before) },
        goal(( ( If, Then ) ; ( \+ If, B ) ), Scope, Before, After)
    ;   goal(A, Scope, Before, After)
    ;   goal(B, Scope, Before, After)
    ).
goal((If -> Then), Scope, Before, After) -->
    !,
    goal((If -> Then ; fail), Scope, Before, After).
goal(Goal, Scope, Before, After) -->
    { Scope = scope(Module, _, Variables) },
    (   { goal_predicate(Module, Goal, Predicate) }
    ->  { Goal =.. [_|Arguments],
          check_arguments(Arguments, Variables),
          After = [pos(pred(Predicate), Arguments)|Before]
        }
    ;   { negation(Goal, Negated, Strictness) }
    ->  negated(Negated, Strictness, Scope, Before, After)
    ;   { built_in(Goal, Kind) }
    ->  { add_built_in(Kind, Goal, Scope, Before, After) }
    ;   { outside(goal(Goal), Variables) }
    ).

check_condition(If, scope(_, _, Variables), Before) :-
    (   unbound_variables(If, Before, []) -> true ; outside(goal((If -> '...')), Variables) ).

negation(\+ Goal, Goal, strict).
negation(not(Goal), Goal, strict).
negation(tnot(Goal), Goal, tabled).
negation(forall(If, Then), (If, \+ Then), strict).

%!  built_in(@Goal, ?Kind) is semidet.
%
%   Goal is one of the system's that a rule may have.

built_in(true, true).
built_in(rule_weight(_), true).
built_in(fail, fail).
built_in(false, fail).
built_in(_ = _, unify).
built_in(_ == _, same).
built_in(_ \== _, different).
built_in(_ \= _, different).
built_in(dif(_, _), different).
built_in(Goal, test) :-
    functor(Goal, Name, Arity),
    memberchk(Name/Arity, [ (<)/2, (>)/2, (=<)/2, (>=)/2, (=:=)/2, (=\=)/2, (@<)/2, (@>)/2, (@=<)/2,
                            (@>=)/2, atom/1, atomic/1, compound/1, float/1, integer/1, number/1,
                            string/1, memberchk/2
                          ]).
built_in(member(_, List), listed) :-
    is_list(List),
    ground(List).
built_in(between(Low, High, _), listed) :-
    integer(Low),
    integer(High).

add_built_in(true, _, _, Literals, Literals).
add_built_in(unify, A = B, scope(_, _, Variables), Literals, Literals) :-
    check_arguments([A, B], Variables),
    A = B.
add_built_in(same, A == B, Scope, Literals, Literals) :-
    arg(3, Scope, Variables),
    check_bound(A-B, Literals, Variables),
    add_built_in(unify, A = B, Scope, Literals, _).
add_built_in(different, Goal, scope(_, _, Variables), Before, [different(A, B)|Before]) :-
    Goal =.. [_, A, B],
    check_arguments([A, B], Variables),
    check_bound(Goal, Before, Variables).
add_built_in(test, Goal, scope(_, _, Variables), Before, [test(Goal)|Before]) :-
    check_bound(Goal, Before, Variables).
add_built_in(listed, Goal, scope(_, _, Variables), Before, [pos(Name, [Value])|Before]) :-
    (   Goal = member(Value, List) -> Name = members(List)
    ;   Goal = between(Low, High, Value), Name = range(Low, High)
    ),
    check_arguments([Value], Variables).

% A variable that is not bound yet belongs to the negation alone, unless the caller could bind it.
negated(Goal, Strictness, Scope, Before, After) -->
    { Scope = scope(Module, Head, Variables),
      unbound_variables(Goal, Before, Local),
      term_variables(Head, Outer),
      (   member(Variable, Local), is_among(Outer, Variable)
      ->  outside(unsafe(Variable), Variables)
      ;   true
      ),
      term_variables(Goal, Used),
      exclude(is_among(Local), Used, Parameters)
    },
    (   { catch(ways(unnamed, Parameters, Module:Goal, Variables, [], Rules), outside(_, _), fail) }
    ->  absent(Rules, Parameters, Strictness, Before, After)
    ;   { pushed_negation(Goal, Module, Local, Simpler) }
    ->  goal(Simpler, Scope, Before, After)
    ;   { Local == [], \+ goal_predicate(Module, Goal, _), built_in(Goal, test) }
    ->  { After = [test(\+ Goal)|Before] }
    ;   % The goal does not bind its own parameters, so literals from before it do.
        { include(guards(Parameters), Before, Guards),
          ways(unnamed, Parameters, Module:Goal, Variables, Guards, Rules)
        },
        absent(Rules, Parameters, guarded, Before, After)
    ).

pushed_negation(Goal, Module, Local, Simpler) :-
    callable(Goal),
    \+ goal_predicate(Module, Goal, _),
    (   Goal = (A ; B), A \= (_ -> _)
    ->  Simpler = (\+ A, \+ B)
    ;   Goal = (A, B), term_variables(A, InA), term_variables(B, InB),
        \+ ( member(Variable, Local), is_among(InA, Variable), is_among(InB, Variable) )
    ->  Simpler = (\+ A ; \+ B)
    ;   Local == [],
        Goal =.. [Name, A|Rest],
        (   Rest == [] -> Name == (\+), Simpler = A
        ;   Rest = [B], built_in(Goal, different) -> Simpler = (A == B)
        ;   Rest = [B], memberchk(Name, [=, ==]), Simpler = (A \== B)
        )
    ).

absent(Rules, Parameters, Strictness, Before, After) -->
    { partition(is_unnamed, Rules, Unnamed, Nested) },
    (   { Unnamed == [] }
    ->  { After = Before }
    ;   negated_relation(Unnamed, Parameters, Name, Arguments),
        all(Nested),
        { After = [neg(Name, Arguments)|Before] },
        (   { Strictness == tabled } -> [] ; [negation(Strictness, Name)] )
    ).

negated_relation(Rules, Parameters, Name, Arguments) -->
    (   { Rules = [rule(_, Own, [pos(Name, Inner)])], Own =@= Parameters, all_among(Own, Inner) }
    ->  { Own = Parameters, Arguments = Inner }
    ;   { auxiliary(not, Rules, Name, Named),
          Arguments = Parameters
        },
        all(Named)
    ).

is_unnamed(rule(Name, _, _)) :-
    Name == unnamed.

guards(Parameters, pos(_, Arguments)) :-
    member(Argument, Arguments),
    is_among(Parameters, Argument),
    !.

all(Items, List, Rest) :-
    append(Items, Rest, List).

%!  auxiliary(+Role, +Rules, -Name, -Named) is det.
%
%   Names the relation that Rules define after those rules, so that one name never has two meanings.

auxiliary(Role, Rules, Name, Named) :-
    findall(Arguments-Literals, member(rule(_, Arguments, Literals), Rules), Bodies),
    variant_sha1(Bodies, Hash),
    (   member(rule(Head, _, Reads), Rules),
        ( is_temporary(Head) ; member(Read, Reads), arg(1, Read, Other), is_temporary(Other) )
    ->  Name = temporary(aux(Role, Hash))
    ;   Name = aux(Role, Hash)
    ),
    findall(rule(Name, Arguments, Literals), member(Arguments-Literals, Bodies), Named).

%!  is_temporary(@Name) is semidet.
%
%   The relation belongs to one query. `squared(_)` is a closure by repeated squaring, and
%   `inverted(_)` its start from a matrix inverse.

is_temporary(Name) :-
    nonvar(Name),
    memberchk(Name, [temporary(_), squared(_), inverted(_)]).
