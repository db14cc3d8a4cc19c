:- module(tprism_bind,
          [ body_rules/5
          ]).

/** <module> From clause bodies to Datalog rules

A body is read from left to right, as Prolog runs it, so that the rules have the answers that
tabling would give. Where they could not, this throws `outside(Reason, Variables)`, with the
variables of the clause. Beside rules, the result holds

  - `negation(Kind, Name)` for a relation that must be complete before it is read. Kind is `strict`
    under `\+`, `aggregate`, or `guarded` if it repeats literals of the body around it;
  - `note(computes)` if the body makes new values;
  - `note(moded)` if it should run only for the calls that Prolog would make;
  - `note(sensitive)` if binding an argument beforehand may do more than select among its answers.
*/

:- use_module(library(apply), [exclude/3, include/3, maplist/3, maplist/4, partition/4]).
:- use_module(library(lists), [append/2, append/3, member/2, nth0/3, reverse/2]).
:- use_module(library(record), [(record)/1, op(_, _, record)]).
:- use_module('../program/predicates').
:- use_module(goals).
:- use_module(literals).
:- use_module(read).

:- meta_predicate body_rules(+, +, 1, +, -).

:- record reader(head, variables, ask).

%!  body_rules(+Head, +Body, :Ask, +Guards, -Items) is det.
%
%   Head is `Name-Arguments`, and Guards are literals that come before the qualified Body. Ask is
%   called with one of
%
%     - `callee(Predicate, Mode, PartlyBound, Callee)`, where Callee is `plain(Name)`,
%       `moded(Part, Notes)`, `called` or `outside(Reason)`;
%     - `is_set(Predicate)`: each answer comes once;
%     - `is_recursive(Predicate)`: it may call the head;
%     - `may_guard`: a negated or aggregated goal may take its values from the literals before it.

body_rules(Name-Arguments, Body, Ask, Guards, Items) :-
    term_variables(Arguments-Body, Variables),
    reverse(Guards, Start),
    disjunct_rules(Name, Body, reader(Arguments, Variables, Ask), Start, Items).

disjunct_rules(Name, Body, Reader, Start, Items) :-
    reader_head(Reader, Arguments),
    (   at_most_disjuncts([rule(Name, Arguments, Literals)|Others],
                          ( disjunct(Body, Goals),
                            phrase(goals(Goals, Reader, Start, Reversed), Others),
                            include(is_delayed, Reversed, Delayed),
                            check_bound(Arguments-Delayed, Reversed, Reader),
                            in_order(Reversed, Literals)
                          ),
                          Groups)
    ->  append(Groups, Items)
    ;   outside(too_many_disjuncts, Reader)
    ).

% The variables go with the reason, so that the message can give their names.
outside(Reason, Reader) :-
    reader_variables(Reader, Variables),
    throw(outside(Reason, Variables)).

ask(Reader, Question) :-
    reader_ask(Reader, Ask),
    call(Ask, Question).

% A dif/2 waits for its variables.
is_delayed(delayed(_, _)).

in_order(Before, Literals) :-
    partition(is_delayed, Before, Delayed, Others),
    include(all_among(Others), Delayed, Ready),
    maplist(arg(2), Ready, Rights),
    maplist(arg(1), Ready, Lefts),
    maplist(difference, Lefts, Rights, Differences),
    append(Differences, Others, Reversed),
    reverse(Reversed, Literals).

difference(A, B, different(A, B)).

bound_variables(Before, Bound) :-
    exclude(is_delayed, Before, Literals),
    term_variables(Literals, Bound).

unbound_variables(Term, Before, Unbound) :-
    bound_variables(Before, Bound),
    new_variables(Bound, Term, Unbound).

open_variables(Reader, Before, Open) :-
    reader_head(Reader, Head),
    unbound_variables(Head, Before, Open).

check_bound(Term, Before, Reader) :-
    (   unbound_variables(Term, Before, [Variable|_]) -> outside(unsafe(Variable), Reader) ; true ).

% The two lists hold the literals before and after the goals, the last first.
goals([], _, Literals, Literals) -->
    [].
goals([Goal|Goals], Reader, Before, After) -->
    (   { stands_for(Goal, Goals, Reader, Before, Body) }
    ->  { disjunct(Body, First),
          append(First, Goals, Rest)
        },
        goals(Rest, Reader, Before, After)
    ;   goal(Goal, Reader, Before, Between),
        goals(Goals, Reader, Between, After)
    ).

stands_for(each(Body), _, _, _, Body).
stands_for(first(Body), Later, Reader, Before, Body) :-
    % Which answer is the first cannot show.
    unbound_variables(Body, Before, Local),
    reader_head(Reader, Head),
    new_variables(Head-Later, Local, Unused),
    Unused == Local,
    is_relational(Body, Reader, Local).

% It has finitely many answers, or no variables of its own to give them to.
is_relational(Body, Reader, Local) :-
    at_most_disjuncts(Goals, disjunct(Body, Goals), Disjuncts),
    forall(( member(Goals, Disjuncts), member(Goal, Goals) ),
           (   Goal = system(_, Builtin)
           ->  Builtin \== !,
               ( Local == [] ; is_test(Builtin) ; is_difference(Builtin) ; Builtin = (_ = _) )
           ;   Goal = user(Predicate, _), Local \== []
           ->  ask(Reader, callee(Predicate, [], [], plain(_)))
           ;   Local == [] ; Goal = not(_, _)
           )).

goal(user(Predicate, Arguments), Reader, Before, After) -->
    { bound_variables(Before, Bound),
      findall(Column, ( nth0(Column, Arguments, Value), all_among(Bound, Value) ), Mode),
      findall(Column, partly_bound(Arguments, Mode, Column), Partly),
      ask(Reader, callee(Predicate, Mode, Partly, Callee))
    },
    callee(Callee, Predicate, Arguments, Reader, Before, After).
goal(system(Module, Goal), Reader, Before, After) -->
    builtin(Goal, Module, Reader, Before, After).
goal(not(Strictness, Body), Reader, Before, After) -->
    negated(Body, Strictness, Reader, Before, After).
goal(first(Module:Goal), Reader, Before, After) -->
    by_prolog(Module:once(Goal), Reader, Before, After).
goal(unknown(Module:Goal), Reader, Before, After) -->
    by_prolog(Module:call(Goal), Reader, Before, After).

partly_bound(Arguments, Mode, Column) :-
    nth0(Column, Arguments, Value),
    \+ memberchk(Column, Mode),
    (   nonvar(Value) -> true ; nth0(Other, Arguments, Same), Other \== Column, Same == Value ).

callee(plain(Name), _, Arguments, _, Before, [pos(Name, Arguments)|Before]) -->
    [].
callee(moded(Part, Notes), _, Arguments, _, Before, [pos(Part, Columns)|Before]) -->
    { Part = part(Scope, Name, Mode),
      part_arguments(Part, Arguments, Given, Columns),
      Magic = magic(Scope, Name, Mode),
      in_order(Before, Literals)
    },
    items(Notes),
    (   { Mode == [] ; is_among(Literals, pos(Magic, Given)) }
    ->  []
    ;   { copy_term(rule(Magic, Given, Literals), Rule) },
        [Rule]
    ).
callee(called, Module:Name/_, Arguments, Reader, Before, After) -->
    { Goal =.. [Name|Arguments] },
    by_prolog(Module:Goal, Reader, Before, After).
callee(outside(Reason), _, _, Reader, _, _) -->
    { outside(Reason, Reader) }.

builtin(!, _, Reader, _, _) -->
    !,
    { outside(goal(!), Reader) }.
builtin(A = B, _, _, Literals, Literals) -->
    !,
    { unify_with_occurs_check(A, B) }.
builtin(A == B, _, Reader, Literals, Literals) -->
    !,
    { check_bound(A-B, Literals, Reader),
      unify_with_occurs_check(A, B)
    }.
builtin(dif(A, B), _, _, Before, [delayed(A, B)|Before]) -->
    { \+ unbound_variables(A-B, Before, []) },
    !.
builtin(Goal, _, Reader, Before, [different(A, B)|Before]) -->
    { is_difference(Goal) },
    !,
    { check_bound(Goal, Before, Reader),
      Goal =.. [_, A, B]
    }.
builtin(Goal, _, Reader, Before, [test(Goal)|Before]) -->
    { is_test(Goal), \+ ( Goal = memberchk(_, _), unbound_variables(Goal, Before, [_|_]) ) },
    !,
    { check_bound(Goal, Before, Reader) }.
builtin(member(Value, List), _, _, Before, [pos(members(List), [Value])|Before]) -->
    { is_list(List), ground(List) },
    !.
builtin(Goal, _, Reader, Before, [Literal|Before]) -->
    { bound_variables(Before, Bound),
      open_variables(Reader, Before, Open),
      computing_literal(Goal, Bound, Open, Literal, Notes)
    },
    !,
    items(Notes).
builtin(_ is Expression, _, Reader, Before, _) -->
    { check_bound(Expression, Before, Reader), fail }.
builtin(aggregate_all(Specification, Goal, Result), Module, Reader, Before, [Literal|Before]) -->
    aggregated(Specification, Module:Goal, Reader, Before, Literal, Found),
    !,
    { unify_with_occurs_check(Found, Result) }.
builtin(Goal, Module, Reader, Before, After) -->
    by_prolog(Module:Goal, Reader, Before, After).

by_prolog(Goal, Reader, Before, [Literal|Before]) -->
    { bound_variables(Before, Bound),
      open_variables(Reader, Before, Open),
      prolog_literal(Goal, Bound, Open, Literal, Notes, Calls),
      (   member(Callee, Calls), Callee = _:_, ask(Reader, is_recursive(Callee))
      ->  strip_module(Goal, _, Plain),
          outside(recursion_through(Plain), Reader)
      ;   true
      )
    },
    items(Notes).

% The rules of a goal inside another, which are called `unnamed`. Start is its guards.
inner_rules(Body, Arguments, Reader, Start, Items) :-
    set_head_of_reader(Arguments, Reader, Inner),
    catch(disjunct_rules(unnamed, Body, Inner, Start, Items), outside(Reason, Variables),
          ( Reason = undefined(_), throw(outside(Reason, Variables)) )).

% Whole, with no regard to the literals around it.
whole_rules(Body, Arguments, Reader, Start, Items) :-
    inner_rules(Body, Arguments, Reader, Start, Items),
    \+ ( member(note(Note), Items), Note \== computes ).

guarded_rules(Body, Arguments, Given, Reader, Before, Items) :-
    ask(Reader, may_guard),
    (   include(guards(Given), Before, Guards),
        whole_rules(Body, Arguments, Reader, Guards, Found)
    ->  Items = Found
    ;   inner_rules(Body, Arguments, Reader, Before, Items)
    ).

guards(Given, pos(_, Arguments)) :-
    member(Argument, Arguments),
    is_among(Given, Argument),
    !.

is_unnamed(rule(Name, _, _)) :-
    Name == unnamed.

% A variable that is not bound yet belongs to the negation alone, unless the caller could bind it.
negated(Qualified, Strictness, Reader, Before, After) -->
    { strip_module(Qualified, Module, Goal),
      unbound_variables(Goal, Before, Local),
      open_variables(Reader, Before, Open),
      (   member(Variable, Local), is_among(Open, Variable)
      ->  outside(unsafe(Variable), Reader)
      ;   true
      ),
      new_variables(Local, Goal, Parameters)
    },
    (   { whole_rules(Module:Goal, Parameters, Reader, [], Items) }
    ->  absent(Items, Parameters, Strictness, Before, After)
    ;   { pushed_negation(Goal, Module, Local, Reader, Simpler) }
    ->  { disjunct(Module:Simpler, Goals) },
        goals(Goals, Reader, Before, After)
    ;   { Local == [], callable(Goal), \+ goal_predicate(Module, Goal, _), is_test(Goal) }
    ->  { After = [test(\+ Goal)|Before] }
    ;   { \+ is_one_call(Module:Goal, Reader),
          guarded_rules(Module:Goal, Parameters, Parameters, Reader, Before, Items)
        }
    ->  absent(Items, Parameters, guarded, Before, After)
    ;   { Strictness == tabled -> Negation = tnot(Goal) ; Negation = (\+ Goal) },
        by_prolog(Module:Negation, Reader, Before, After)
    ).

% Prolog has to run some of it, and so may as well stop at the first answer.
is_one_call(Body, Reader) :-
    \+ ( at_most_disjuncts(Goals, disjunct(Body, Goals), Disjuncts),
         forall(( member(Goals, Disjuncts), member(Goal, Goals) ), is_in_engine(Goal, Reader))
       ).

is_in_engine(user(Predicate, _), Reader) :-
    \+ ask(Reader, callee(Predicate, [], [], called)).
is_in_engine(system(_, Goal), _) :-
    (   is_test(Goal) ; is_difference(Goal) ; memberchk(Goal, [_ = _, _ == _, _ is _]) ).
is_in_engine(not(_, _), _).

pushed_negation(Goal, Module, Local, Reader, Simpler) :-
    callable(Goal),
    \+ goal_predicate(Module, Goal, _),
    is_relational(Module:Goal, Reader, Local),
    (   Goal = (A ; B), nonvar(A), A \= (_ -> _), A \= (_ *-> _)
    ->  Simpler = (\+ A, \+ B)
    ;   Goal = (A, B), term_variables(A, InA), term_variables(B, InB),
        \+ ( member(Variable, Local), is_among(InA, Variable), is_among(InB, Variable) )
    ->  new_variables(Local, A, Given),
        copy_term(Given-A, Given-Again),
        Simpler = (\+ A ; Again, \+ B)
    ;   Local == [],
        Goal =.. [Name, A|Rest],
        (   Rest == [] -> Name == (\+), Simpler = A
        ;   Rest = [B], is_difference(Goal) -> Simpler = (A == B)
        ;   Rest = [B], memberchk(Name, [=, ==]), Simpler = (A \== B)
        )
    ).

absent(Items, Parameters, Strictness, Before, After) -->
    { partition(is_unnamed, Items, Unnamed, Nested) },
    (   { Unnamed == [] }
    ->  { After = Before }
    ;   negated_relation(Unnamed, Parameters, Name, Arguments),
        { exclude(==(note(computes)), Nested, Kept),
          After = [neg(Name, Arguments)|Before]
        },
        items(Kept),
        (   { Strictness == tabled } -> [] ; [negation(Strictness, Name)] )
    ).

negated_relation(Rules, Parameters, Name, Arguments) -->
    (   { Rules = [rule(_, Own, [pos(Name, Inner)])], Own =@= Parameters, all_among(Own, Inner) }
    ->  { Own = Parameters, Arguments = Inner }
    ;   { auxiliary(not, Rules, Name, Named),
          Arguments = Parameters
        },
        items(Named)
    ).

% Fails for the aggregates that are left to Prolog.
aggregated(Specification, Module:Goal, Reader, Before, Literal, Result) -->
    { nonvar(Specification),
      unbound_variables(Specification-Goal, Before, Local),
      new_variables(Local, Specification-Goal, Group),
      open_variables(Reader, Before, Open),
      \+ ( member(Variable, Local), is_among(Open, Variable) ),
      aggregate_form(Specification, Module:Goal, Local, Reader, Kind, Body, Columns,
                     Outputs-Result),
      append(Group, Columns, Arguments),
      (   (   Group == []
          ->  inner_rules(Body, Arguments, Reader, [], Items)
          ;   whole_rules(Body, Arguments, Reader, [], Items)
          )
      ->  Negation = aggregate
      ;   guarded_rules(Body, Arguments, Group, Reader, Before, Items),
          Negation = guarded
      ),
      partition(is_unnamed, Items, [Rule|Rules], Nested),
      \+ ( Negation == aggregate, memberchk(note(moded), Nested), \+ ask(Reader, may_guard) ),
      auxiliary(solutions, [Rule|Rules], Name, Named),
      length(Arguments, Arity),
      call_literal(aggregate(Kind), Module:aggregate_all(Specification, Goal, Result), Group,
                   Outputs, [aggregated(Name, Arity)], Literal)
    },
    items(Named),
    items(Nested),
    [negation(Negation, Name), note(computes)].

aggregate_form(count, Body, Local, Reader, count, Body, Columns, [Count]-Count) :-
    solution_variables(Body, Local, Reader, Columns).
aggregate_form(sum(Expression), Module:Goal, Local, Reader, sum, Module:Body, Columns, [Sum]-Sum) :-
    solution_variables(Module:Goal, Local, Reader, Variables),
    (   var(Expression) -> Value-Body = Expression-Goal ; Body = (Goal, Value is Expression) ),
    exclude(==(Value), Variables, Others),
    append(Others, [Value], Columns).
aggregate_form(Specification, Body, Local, Reader, Kind, Body, Columns, Outputs-Result) :-
    Specification =.. [Kind, Value|Witnesses],
    memberchk(Kind, [min, max]),
    is_among(Local, Value),
    \+ is_one_call(Body, Reader),
    append(Witnesses, [Value], Columns),
    (   Witnesses == []
    ->  Outputs = [Result]
    ;   Witnesses = [_],
        Outputs = [_, _],
        Result =.. [Kind|Outputs]
    ).

% Prolog counts solutions. Here no two of them give these variables the same values.
solution_variables(Body, Local, Reader, Variables) :-
    at_most_disjuncts(true, disjunct(Body, _), [_]),
    once(disjunct(Body, Goals)),
    forall(member(Goal, Goals),
           (   Goal = user(Predicate, _) -> ask(Reader, is_set(Predicate))
           ;   Goal = system(_, between(_, _, _)) -> true
           ;   is_in_engine(Goal, Reader)
           )),
    exclude(is_negation, Goals, Binding),
    term_variables(Binding, All),
    include(is_among(Local), All, Variables).

is_negation(not(_, _)).
