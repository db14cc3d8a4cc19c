:- module(tprism_declarations,
          [ set_index_range/2,
            declared_range/3,
            declaration/3,
            declaration_sources/2,
            declaration_in/3,
            declared_members/3,
            could_declare/3,
            declared_pattern/2,
            may_have_type/2,
            declared_type/4
          ]).

/** <module> What a module declares about its tensors

Reads `tensor_atom/2,3` and `index_list/2`. A declaration becomes
`spec(Shape, Initializer, Trainable)`.
*/

:- use_module(library(apply), [include/3, maplist/2, maplist/3]).
:- use_module(library(error), [must_be/2, is_of_type/2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(option), [option/3]).
:- use_module('../support/errors').
:- use_module('../support/options').
:- use_module('../program/predicates').

:- meta_predicate set_index_range(:, +).

:- multifile own_declaration/4.         % Atom, Module, Shape, Options: the library's tensors

:- dynamic index_range/3.               % Module, Index, Size

%!  set_index_range(:Index, +Size:positive_integer) is det.
%
%   Gives the size of an index that `index_list/2` uses.

set_index_range(Module:Index, Size) :-
    must_be(ground, Index),
    must_be(positive_integer, Size),
    retractall(index_range(Module, Index, _)),
    assertz(index_range(Module, Index, Size)).

%!  declared_range(+Module, ?Index, ?Size) is nondet.

declared_range(Module, Index, Size) :-
    index_range(Module, Index, Size).

%!  declaration(+Module, +Atom, -Spec) is semidet.
%
%   The first declaration of the ground Atom.

declaration(Module, Atom, Spec) :-
    declaration_sources(Module, Sources),
    declaration_in(Sources, Atom, Spec).

%!  declaration_sources(+Module, -Sources) is det.
%!  declaration_in(+Sources, +Atom, -Spec) is semidet.
%
%   declaration/3 in two steps, for many atoms of one module.

declaration_sources(Module, Module:Heads) :-
    include(has_own(Module), [tensor_atom(_, _), tensor_atom(_, _, _), index_list(_, _)], Heads).

declaration_in(Sources, Atom, Spec) :-
    declared(Sources, Atom, Shape, Options),
    !,
    spec(Atom, Shape, Options, Spec).

%!  declared_members(+Module, +Pattern, -Members) is det.
%
%   Members holds `Atom-Spec` for each solution of the declarations of Pattern. An Atom that is
%   not ground leaves its keys open.

declared_members(Module, Pattern, Members) :-
    declaration_sources(Module, Sources),
    findall(Pattern-Spec,
            ( declared(Sources, Pattern, Shape, Options),
              spec(Pattern, Shape, Options, Spec)
            ),
            Members).

%!  could_declare(+Module, +Pattern, ?Shape) is semidet.
%
%   True if a declaration's head fits, whatever its body says.

could_declare(Module, Pattern, Shape) :-
    \+ \+ ( declaration_head(Module, Pattern, Shape) ; is_own(Pattern) ).

is_own(Atom) :-
    nonvar(Atom),
    clause(own_declaration(Atom, _, _, _), _).

own_declaration('$bias', _, [], [init(zeros)]).

%!  may_have_type(+Module, @Atom) is semidet.
%!  declared_type(+Module, +Atom, -Shape, -Type) is semidet.
%
%   T-PRISM's `tensor_atom/3` has a type, such as `symmetric`, in place of options.

may_have_type(Module, Atom) :-
    has_own(Module, tensor_atom(_, _, _)),
    \+ \+ ( clause(Module:tensor_atom(Atom, _, Type), _), is_type(Type) ).

declared_type(Module, Atom, Shape, Type) :-
    declaration_sources(Module, Sources),
    once(declared(Sources, Atom, Shape, Type)),
    is_type(Type),
    spec(Atom, Shape, [], _).

is_type(Type) :-
    callable(Type),
    Type \= [_|_].

declaration_head(Module, Pattern, Shape) :-
    member(Head, [tensor_atom(Pattern, Shape), tensor_atom(Pattern, Shape, _),
                  index_list(Pattern, _)]),
    has_own(Module, Head),
    clause(Module:Head, _).

%!  declared_pattern(+Module, -Pattern) is nondet.
%
%   The most general atom of each family that has arguments.

declared_pattern(Module, Pattern) :-
    findall(Name/Arity,
            ( declaration_head(Module, Atom, _),
              compound(Atom),
              compound_name_arity(Atom, Name, Arity)
            ),
            Found),
    sort(Found, Indicators),
    member(Name/Arity, Indicators),
    functor(Pattern, Name, Arity).

declared(Module:Heads, Atom, Shape, Options) :-
    (   \+ \+ is_own(Atom)
    ->  own_declaration(Atom, Module, Shape, Options)
    ;   member(Head, Heads),
        declared(Head, Module, Atom, Shape, Options)
    ).

declared(tensor_atom(_, _), Module, Atom, Shape, []) :-
    call(Module:tensor_atom, Atom, Shape).
declared(tensor_atom(_, _, _), Module, Atom, Shape, Options) :-
    call(Module:tensor_atom, Atom, Shape, Options).
declared(index_list(_, _), Module, Atom, Shape, []) :-
    call(Module:index_list, Atom, Lists),
    must_be(list(list), Lists),
    Lists = [Indices|_],
    maplist(index_size(Module, Atom), Indices, Shape).

index_size(Module, Atom, Index, Size) :-
    (   index_range(Module, Index, Size)
    ->  true
    ;   raise(existence_error(index_range, Index), no_index_range, [tensor(Atom)])
    ).

spec(Atom, Shape, Options, spec(Shape, Initializer, Trainable)) :-
    (   is_shape(Shape)
    ->  true
    ;   raise(type_error(shape, Shape), expected(list(positive_integer)), [tensor(Atom)])
    ),
    (   Shape = [_, _|_] -> Default = glorot ; Default = normal(0.1) ),
    (   Options == []
    ->  Initializer = Default,
        Trainable = true
    ;   is_type(Options)
    ->  raise(permission_error(store, tensor, Atom), has_type(Options))
    ;   check_options(Options, tensor_atom_option),
        option(init(Initializer), Options, Default),
        option(trainable(Trainable), Options, true),
        check_initializer(Initializer, Atom)
    ).

is_shape(Shape) :-
    is_list(Shape),
    maplist(is_extent, Shape).

is_extent(Extent) :-
    integer(Extent),
    Extent > 0.

check_initializer(Initializer, Atom) :-
    (   is_initializer(Initializer)
    ->  true
    ;   raise(domain_error(initializer, Initializer),
              expected(oneof([normal('SD'), uniform('Lo', 'Hi'), zeros, glorot])), [tensor(Atom)])
    ).

is_initializer(zeros).
is_initializer(glorot).
is_initializer(normal(Deviation)) :-
    number(Deviation),
    Deviation >= 0.
is_initializer(uniform(Low, High)) :-
    is_of_type(list(number), [Low, High]),
    Low =< High.

% Declarations with and without options read best in any order.
:- multifile system:term_expansion/2.

system:term_expansion(Clause, [(:- discontiguous(Name/Arity)), Clause]) :-
    nonvar(Clause),
    (   Clause = (Head :- _) -> true ; Head = Clause ),
    compound(Head),
    compound_name_arity(Head, Name, Arity),
    memberchk(Name/Arity, [tensor_atom/2, tensor_atom/3, index_list/2, values/2, values/3]),
    prolog_load_context(module, Module),
    (   Name == values -> uses_library(prism, Module) ; uses_library(Module) ),
    \+ ( has_own(Module, Head), predicate_property(Module:Head, discontiguous) ).
