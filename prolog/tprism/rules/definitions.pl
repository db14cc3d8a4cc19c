:- module(tprism_definitions,
          [ follow_rules/2,
            rules_are_current/1,
            predicate_kind/2,
            relation_items/3,
            answers_rules/3,
            query_items/6,
            is_steered/2
          ]).

/** <module> What each predicate of a Datalog program is

Its _kind_ is one of

  - `facts`;
  - `plain`: its rules give a finite relation, and the same whichever arguments are bound;
  - `moded(Notes)`: its rules are read for each mode, and run for just the calls that Prolog would
    make. That is any other `matrix_table` predicate, and the helpers that are recursive with one;
  - `called`: any other helper, which Prolog runs.

Kinds are found from the bottom of the call graph up, one component at a time.
*/

:- use_module(library(apply), [maplist/2, maplist/3]).
:- use_module(library(lists), [append/2, member/2, nth0/3]).
:- use_module(library(prolog_clause), [clause_info/5]).
:- use_module('../support/errors').
:- use_module('../program/cache').
:- use_module('../program/calls').
:- use_module('../program/predicates').
:- use_module('../program/versions').
:- use_module(bind).
:- use_module(flatten).
:- use_module(goals).
:- use_module(inputs).
:- use_module(literals).
:- use_module(modes).
:- use_module(optimum).

%!  follow_rules(+Calls, -Predicates) is det.
%!  rules_are_current(+Predicates) is semidet.
%
%   Predicates are all that Calls may run. If the rules of one have changed, all that was derived is
%   forgotten. The first must come before anything else is asked about them.

follow_rules(Calls, Predicates) :-
    dependencies(Calls, Predicates),
    maplist(definition_version, Predicates, Versions),
    (   maplist(is_not_outdated, Predicates, Versions) -> true ; forget_derived ),
    maplist(note_version, Predicates, Versions).

rules_are_current(Predicates) :-
    (   forall(member(Predicate, Predicates),
               ( definition_version(Predicate, Version),
                 cached(derived, version(Predicate), Version) ))
    ->  true
    ;   forget_derived,
        fail
    ).

definition_version(Predicate, Version-Tabling) :-
    rules_version(Predicate, Version),
    (   matrix_predicate(Predicate, Kept) -> Tabling = Kept
    ;   is_tabled(Predicate) -> Tabling = tabled
    ;   Tabling = none
    ).

is_tabled(Predicate) :-
    predicate_head(Predicate, Head),
    predicate_property(Head, tabled).

is_not_outdated(Predicate, Version) :-
    (   cached(derived, version(Predicate), Known) -> Known == Version ; true ).

note_version(Predicate, Version) :-
    cache(derived, version(Predicate), Version).

known_version(Predicate, Version) :-
    remembered(version(Predicate), Found, definition_version(Predicate, Found)),
    Version = Found.

% A component is named by its first member.
component(Predicate, Component) :-
    (   cached(derived, component(Predicate), Known)
    ->  Component = Known
    ;   call_graph(unplaced_callees, [Predicate], Graph),
        graph_components(Graph, Components),
        forall(member([First|Others], Components),
               ( cache(derived, members(First), [First|Others]),
                 forall(member(Member, [First|Others]), cache(derived, component(Member), First))
               )),
        cached(derived, component(Predicate), Component)
    ).

unplaced_callees(Predicate, Unplaced) :-
    callees(Predicate, Callees),
    findall(Callee, ( member(Callee, Callees), \+ cached(derived, component(Callee), _) ),
            Unplaced).

%!  predicate_kind(+Predicate, -Kind) is det.
%
%   Kind may be `undefined` too.

predicate_kind(Predicate, Kind) :-
    (   cached(derived, kind(Predicate), Known)
    ->  true
    ;   known_version(Predicate, Version-Tabling),
        kind_without_rules(Version, Tabling, Known)
    ->  true
    ;   component(Predicate, Component),
        cached(derived, members(Component), Members),
        component_kind(Members, Known),
        forall(member(Member, Members), cache(derived, kind(Member), Known))
    ),
    Kind = Known.

kind_without_rules(undefined, Tabling, Kind) :-
    (   Tabling == all -> Kind = facts ; Kind = undefined ).
kind_without_rules(foreign, _, called).
kind_without_rules(stored(_), _, facts).
kind_without_rules(facts, Tabling, facts) :-
    memberchk(Tabling, [all, none]).

component_kind(Members, Kind) :-
    Members = [First|_],
    (   \+ has_effects(First),
        forall(member(Member, Members),
               ( known_version(Member, _-Tabling), memberchk(Tabling, [all, none]) )),
        catch(maplist(plain_items(First, guarding), Members, Lists), outside(_, _), fail)
    ->  append(Lists, Items),
        findall(note(Note), member(_-note(Note), Items), Repeated),
        sort(Repeated, Notes)
    ;   Notes = [note(moded), note(sensitive)]
    ),
    (   ( Notes == [] ; Notes == [note(computes)], \+ is_recursive(Members) )
    ->  Kind = plain,
        maplist(keep_items, Members, Lists)
    ;   \+ ( member(Member, Members), is_matrix_predicate(Member) )
    ->  Kind = called
    ;   memberchk(note(sensitive), Notes),
        \+ has_steadfast_optimum(Members)
    ->  Kind = moded([note(moded), note(sensitive)])
    ;   Kind = moded([note(moded)])
    ).

has_effects(Component) :-
    remembered(has_effects(Component), Truth,
               (   cached(derived, members(Component), Members),
                   member(Member, Members),
                   predicate_calls(Member, Calls),
                   member(Call, Calls),
                   (   Call == effect
                   ;   Call = _:_, component(Call, Below), Below \== Component, has_effects(Below)
                   )
               ->  Truth = true
               ;   Truth = false
               )),
    Truth == true.

has_steadfast_optimum(Members) :-
    once(( member(Member, Members), matrix_predicate(Member, Kept), compound(Kept) )),
    Members = [First|_],
    catch(maplist(plain_items(First, guarding), Members, Lists), outside(_, _), fail),
    \+ ( member(Items, Lists), memberchk(_-note(sensitive), Items) ).

is_recursive(Members) :-
    (   Members = [Only] -> callees(Only, Callees), memberchk(Only, Callees) ; true ).

keep_items(Predicate, Items) :-
    cache(derived, items(Predicate), Items).

plain_items(Component, Caution, Predicate, Items) :-
    clause_items(Predicate, pred(Predicate), asker(Component, plain, Caution), Items).

%!  relation_items(+Name, +Caution, -Items) is semidet.
%
%   Items holds `Reference-Item` for what body_rules/5 gives, with the rules flat. Caution is
%   `guarding` or `calling`: how a negation that needs values gets them. Fails unless Name is a
%   predicate or a part of one. Throws `outside(Reason, Place)`.

relation_items(pred(Predicate), Caution, Items) :-
    predicate_kind(Predicate, Kind),
    (   Kind == called
    ->  answers_rules(Predicate, pred(Predicate), Rules),
        flat_items(none, Rules, Items)
    ;   Kind \== plain
    ->  whole_rule(Kind, Predicate, Rule),
        flat_items(none, [Rule], Items)
    ;   Caution == guarding
    ->  cached(derived, items(Predicate), Items)
    ;   component(Predicate, Component),
        plain_items(Component, Caution, Predicate, Items)
    ).
relation_items(Part, Caution, Items) :-
    Part = part(Scope, Name, _),
    ( Name = pred(Predicate) ; Name = optimum(_, _, Predicate) ),
    known_version(Predicate, _-Tabling),
    component(Predicate, Component),
    (   Tabling == other -> throw(outside(table_modes, predicate(Predicate)))
    ;   Tabling == tabled -> throw(outside(recursion_with_table(Predicate), predicate(Predicate)))
    ;   has_effects(Component) -> throw(outside(side_effects, predicate(Predicate)))
    ;   true
    ),
    catch(clause_items(Predicate, Part, asker(Component, Scope, Caution), Items),
          outside(undefined(Callee), Place), raise_undefined(Callee, Place)).

% All the answers, for a formula or a matrix.
whole_rule(Kind, Predicate, rule(pred(Predicate), Arguments, [Literal])) :-
    Predicate = _:_/Arity,
    length(Arguments, Arity),
    (   Kind == facts
    ->  Literal = pos(facts(Predicate), Arguments)
    ;   Kind == undefined
    ->  raise_undefined(Predicate, predicate(Predicate))
    ;   part_name(whole(Predicate), Predicate, [], Part),
        part_arguments(Part, Arguments, _, Columns),
        Literal = pos(Part, Columns)
    ).

%!  answers_rules(+Predicate, +Name, -Rules) is det.
%
%   They give Name the answers of one open call, which Prolog runs.

answers_rules(Predicate, Name, Rules) :-
    predicate_head(Predicate, Module:Head),
    Head =.. [_|Arguments],
    (   \+ is_matrix_predicate(Predicate), needs_arguments(Predicate, Reference)
    ->  (   Reference == none -> Place = predicate(Predicate) ; reference_place(Reference, Place) ),
        throw(outside(needs_arguments(Predicate), Place))
    ;   prolog_literal(Module:Head, [], [], Literal, _, _),
        flat_rules(rule(Name, Arguments, [Literal]), Rules)
    ).

raise_undefined(Predicate, Place) :-
    (   Predicate = user:Indicator -> true ; Indicator = Predicate ),
    raise(existence_error(procedure, Indicator), undefined_input, [Place]).

part_name(Scope, Predicate, Mode, part(Scope, Name, Mode)) :-
    (   matrix_predicate(Predicate, Kept), Kept =.. [Direction, Column]
    ->  Name = optimum(Direction, Column, Predicate)
    ;   Name = pred(Predicate)
    ).

clause_items(Predicate, Name, Asker, Items) :-
    findall(Own,
            (   may_have_facts(Predicate),
                predicate_head(Predicate, _:Fact),
                head_parts(Name, Fact, Columns, Guards),
                Fact =.. [_|Arguments],
                append([Guards, [pos(facts(Predicate), Arguments)]], Literals),
                Own = [none-rule(Name, Columns, Literals)]
            ;   has_rules(Predicate),
                rule_clause(Predicate, Head, Body, Reference),
                head_parts(Name, Head, Columns, Guards),
                term_variables(Head-Body, Written),
                catch(( body_rules(Name-Columns, Body, answer(Asker), Guards, Read),
                        maplist(checked_item(Asker), Read, Checked)
                      ),
                      outside(Reason, Variables),
                      explain_outside(Reference, Reason, Columns-Body-Written, Variables)),
                flat_items(Reference, Checked, Own)
            ),
            Lists),
    append(Lists, Items).

head_parts(Name, Head, Columns, Guards) :-
    (   compound(Head) -> compound_name_arguments(Head, _, Arguments) ; Arguments = [] ),
    (   Name = part(Scope, Inner, Mode)
    ->  part_arguments(Name, Arguments, Given, Columns),
        (   Mode == [] -> Guards = [] ; Guards = [pos(magic(Scope, Inner, Mode), Given)] )
    ;   Columns-Guards = Arguments-[]
    ).

checked_item(Asker, Item, Checked) :-
    (   Item = rule(_, _, Literals),
        memberchk(pos(part(_, optimum(_, _, _), _), _), Literals)
    ->  (   monotone_rule(is_in_component(Asker), Item, Checked)
        ->  true
        ;   throw(outside(not_monotone, []))
        )
    ;   Checked = Item
    ).

flat_items(Reference, Read, Items) :-
    findall(Reference-Flat,
            ( member(Item, Read),
              ( Item = rule(_, _, _) -> flat_rules(Item, Rules), member(Flat, Rules) ; Flat = Item )
            ),
            Items).

%!  query_items(+Scope, +Head, +Body, +Guards, +Caution, -Items) is det.
%
%   As relation_items/3, for a body that is no predicate's. Throws `outside(Reason, Variables)`.

query_items(Scope, Head, Body, Guards, Caution, Items) :-
    body_rules(Head, Body, answer(asker(none, Scope, Caution)), Guards, Read),
    flat_items(none, Read, Items).

% The asker has the component of the clause, and its scope, which is `plain` while the component is
% taken to be.
answer(asker(_, _, Caution), may_guard) =>
    Caution == guarding.
answer(Asker, is_recursive(Predicate)) =>
    is_in_component(Asker, Predicate).
answer(Asker, is_set(Predicate)) =>
    (   is_matrix_predicate(Predicate)
    ->  true
    ;   \+ is_in_component(Asker, Predicate),
        predicate_kind(Predicate, facts),
        assume_distinct(Predicate)
    ).
answer(Asker, callee(Predicate, Mode, Partly, Callee)) =>
    (   arg(2, Asker, plain), is_in_component(Asker, Predicate)
    ->  Kind = plain
    ;   predicate_kind(Predicate, Kind)
    ),
    callee(Kind, Asker, Predicate, Mode, Partly, Found),
    Callee = Found.

is_in_component(asker(Component, _, _), Predicate) :-
    Component \== none,
    component(Predicate, Component).

callee(facts, _, Predicate, _, _, plain(facts(Predicate))).
callee(plain, _, Predicate, _, _, plain(pred(Predicate))).
callee(called, _, _, _, _, called).
callee(undefined, _, Predicate, _, _, outside(undefined(Predicate))).
callee(moded(Notes), Asker, Predicate, Mode, Partly, Callee) :-
    Asker = asker(_, Around, _),
    (   Mode == [], \+ ( Around = whole(Root), is_in_component(Asker, Root),
                         is_in_component(Asker, Predicate) )
    ->  Scope = whole(Predicate)
    ;   Scope = Around
    ),
    part_name(Scope, Predicate, Mode, Part),
    (   Part = part(_, optimum(_, Column, _), _),
        ( memberchk(Column, Mode) ; memberchk(Column, Partly) )
    ->  Callee = outside(bound_optimum(Predicate))
    ;   is_steered(Predicate, Partly)
    ->  Callee = outside(partly_bound(Predicate))
    ;   Callee = moded(Part, Notes)
    ).

%!  is_steered(+Predicate, +Columns) is semidet.
%
%   Arguments that are partly bound there could make a moded predicate run otherwise than free ones.

is_steered(Predicate, [First|Rest]) :-
    predicate_kind(Predicate, moded(Notes)),
    (   memberchk(note(sensitive), Notes)
    ->  true
    ;   rule_clause(Predicate, Head, _, _),
        Head =.. [_|Arguments],
        member(Column, [First|Rest]),
        nth0(Column, Arguments, Argument),
        compound(Argument)
    ->  true
    ).

explain_outside(Reference, Reason, Columns-Body-Written, Variables) :-
    ignore(term_variables(Columns-Body, Variables)),
    ignore(catch(name_variables(Reference, Written), error(_, _), fail)),
    numbervars(Reason, 0, _),
    reference_place(Reference, Place),
    throw(outside(Reason, Place)).

name_variables(Reference, Variables) :-
    clause_info(Reference, _, _, _, [variable_names(Bindings), head(Qualified), body(Body)]),
    strip_module(Qualified, _, Head),
    term_variables(Head-Body, Own),
    maplist(source_name(Bindings), Own, Variables).

source_name(Bindings, Own, Variable) :-
    (   member(Name = Named, Bindings), Named == Own -> true ; Name = '_' ),
    ignore(Variable = '$VAR'(Name)).
