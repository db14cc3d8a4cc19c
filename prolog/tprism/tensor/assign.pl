:- module(tprism_assign,
          [ set_tensor/2,
            set_tensor/3,
            get_tensor/2
          ]).

/** <module> Setting and reading stored tensors

A new value is built in a table of its own, and stored only when all of it has proved good.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [member/2, nth0/3]).
:- use_module(library(option), [option/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module('../support/options').
:- use_module('../support/settings').
:- use_module(declarations).
:- use_module(families).
:- use_module(labels).
:- use_module(sources).
:- use_module(stacks).

:- meta_predicate
    set_tensor(:, +),
    set_tensor(:, +, +),
    get_tensor(:, -).

:- options_of(set_tensor/3, 3, set_tensor_option).

%!  set_tensor(:Atom, +Source) is det.
%!  set_tensor(:Atom, +Source, +Options) is det.
%
%   Sets a declared tensor, or all the rows of a family given as a pattern such as `in(_)`.
%   Source is a number, nested lists, `file(Path)`, `facts(Vars, Goal)` or
%   `facts(Vars, Value, Goal)`. Options:
%
%     - trainable(+Boolean)
%       Default `false`.
%     - scale(+Factor)
%       Multiplies the numbers of a file.
%     - name(+Name)
%       Which tensor of a safetensors or HDF5 file, if it has several.

set_tensor(Atom, Source) :-
    set_tensor(Atom, Source, []).

set_tensor(Module:Atom, Source, Options) :-
    check_options(Options, set_tensor_option),
    must_be(nonvar, Atom),
    must_be(nonvar, Source),
    apply_settings,
    with_modules([Module],
                 ( scope(Module, Atom, Scope),
                   in_place(tensor(Atom), assign(Scope, Module, Source, Options))
                 )).

% Scope is one(Atom, Spec), listed(Pattern, Members), open(Pattern, Spec), or rows(Pattern, Spec)
% where one of several arguments is open, as in T-PRISM's get(in, _).
scope(Module, Atom, Scope) :-
    (   stack_pattern(Module, Atom, Pattern)
    ->  scope(Module, Pattern, Scope)
    ;   ground(Atom)
    ->  (   declaration(Module, Atom, Spec) -> Scope = one(Atom, Spec) ; undeclared(Module, Atom) )
    ;   listed_members(Module, Atom, Members)
    ->  (   Members == [] -> undeclared(Module, Atom) ; Scope = listed(Atom, Members) )
    ;   declared_members(Module, Atom, Members),
        once(( member(Open-Spec, Members), \+ ground(Open) )),
        (   Atom =.. [_, Key], var(Key)
        ->  Scope = open(Atom, Spec)
        ;   term_variables(Atom, [_])
        ->  Scope = rows(Atom, Spec)
        ;   raise(instantiation_error, not_ground(Module:Atom))
        )
    ).

undeclared(Module, Atom) :-
    raise(existence_error(tensor, Atom), undeclared(Module)).

assign(one(Atom, Spec), Module, Source, Options) :-
    Spec = spec(Shape, _, _),
    ensure_family(Module, Atom, Shape, Family),
    source_table(Source, destination(Module, Family, Atom, one), Options, staged(Table, _, Axes)),
    store_rows(Module, Family, [Atom-Spec], Table, Axes, Options).
assign(listed(Pattern, Members), Module, Source, Options) :-
    common_spec(Members, Pattern, spec(Shape, _, _)),
    ensure_family(Module, Pattern, Shape, Family),
    findall(Key, ( member(Pattern-_, Members), member_key(Pattern, Key) ), Keys),
    source_table(Source, destination(Module, Family, Pattern, keys(Keys)), Options,
                 staged(Table, _, Axes)),
    store_rows(Module, Family, Members, Table, Axes, Options).
assign(open(Pattern, spec(Shape, _, _)), Module, Source, Options) :-
    ensure_family(Module, Pattern, Shape, Family),
    source_table(Source, destination(Module, Family, Pattern, open), Options,
                 staged(Table, Keys, Axes)),
    table_rows(Table, Count),
    option(trainable(Trainable), Options, false),
    table_set_trainable(Table, 0, Count, Trainable),
    open_members(Keys, Family, Pattern, Count, Members),
    restore_family(Family, Table, [members(Members), positional, fixed_size]),
    set_axis_keys(Module, Family, Axes).
assign(rows(Pattern, Spec), Module, Source, Options) :-
    Spec = spec(Shape, _, _),
    ensure_family(Module, Pattern, Shape, Family),
    source_table(Source, destination(Module, Family, Pattern, open), Options,
                 staged(Table, _, Axes)),
    table_rows(Table, Count),
    term_variables(Pattern, [Row]),
    Last is Count - 1,
    findall(Pattern-spec(Shape, zeros, false), between(0, Last, Row), Members),
    store_rows(Module, Family, Members, Table, Axes, Options).

% Keys that hold rows already keep them.
open_members(rows, Family, _, Count, Members) :-
    family_state(Family, [members(Old)|_]),
    findall(Row-Atom,
            ( member(Row-Atom, Old), Row < Count, \+ ( arg(1, Atom, Key), integer(Key) ) ),
            Members).
open_members(keys(Keys), _, Pattern, _, Members) :-
    findall(Row-Pattern, ( nth0(Row, Keys, Key), arg(1, Pattern, Key) ), Members).

store_rows(Module, Family, Members, Source, Axes, Options) :-
    option(trainable(Trainable), Options, false),
    family_table(Family, Table),
    table_adopt_precision(Table),
    (   Trainable == true -> table_make_dense(Source) ; true ),
    (   table_is_sparse(Source), \+ is_positional(Family)
    ->  maplist(empty_row(Family), Members, Rows)
    ;   maplist(stored_row(Family), Members, Rows)
    ),
    sig_atomic(( forall(nth0(From, Rows, Row), copy_row(Source, From, Table, Row, Trainable)),
                 mark_assigned(Family),
                 (   Axes == [] -> true ; set_axis_keys(Module, Family, Axes) )
               )),
    table_clear(Source).

copy_row(Source, From, Table, Row, Trainable) :-
    table_select(Source, [From], One),
    table_assign(Table, Row, One),
    table_clear(One),
    table_set_trainable(Table, Row, 1, Trainable).

stored_row(Family, Member, Row) :-
    ensure_member(Family, 0, Member, Row).

empty_row(Family, Atom-spec(Shape, _, _), Row) :-
    stored_row(Family, Atom-spec(Shape, empty, false), Row).

%!  get_tensor(:Atom, -Value) is det.
%
%   Value is a float or nested lists. A family's pattern, or its name, gives all its rows.

get_tensor(Module:Atom, Value) :-
    must_be(nonvar, Atom),
    apply_settings,
    with_modules([Module], ( scope(Module, Atom, Scope), scope_value(Scope, Module, Found) )),
    Value = Found.

scope_value(one(onehot(Position), spec(Shape, _, _)), _, Value) :-
    !,
    in_place(tensor(onehot(Position)), table_of_entries(Shape, 1, Shape, [[Position]-1], Table)),
    table_values(Table, 0, Shape, Value).
scope_value(one(Atom, Spec), Module, Value) :-
    member_value(Module, Atom-Spec, Value).
scope_value(listed(_, Members), Module, Values) :-
    maplist(member_value(Module), Members, Values).
scope_value(rows(Pattern, Spec), Module, Values) :-
    Spec = spec(Shape, _, _),
    ensure_family(Module, Pattern, Shape, Family),
    family_state(Family, [members(Members)|_]),
    findall(Pattern-Spec, member(_-Pattern, Members), Found),
    keysort(Found, Sorted),
    maplist(member_value(Module), Sorted, Values).
scope_value(open(Pattern, spec(Shape, _, _)), Module, Values) :-
    stack_family(Module, Pattern, 0, Family),
    family_size(Family, Rows),
    family_table(Family, Table),
    (   Rows =:= 0 -> Values = [] ; table_values(Table, 0, [Rows|Shape], Values) ).

member_value(Module, Atom-Spec, Value) :-
    Spec = spec(Shape, _, _),
    ensure_family(Module, Atom, Shape, Family),
    stored_row(Family, Atom-Spec, Row),
    family_table(Family, Table),
    table_values(Table, Row, Shape, Value).
