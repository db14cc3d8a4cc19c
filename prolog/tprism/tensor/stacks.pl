:- module(tprism_stacks,
          [ stack_pattern/3,
            stack_family/4,
            listed_members/3,
            common_spec/3
          ]).

/** <module> A family as one tensor

The atom `v` stands for the family `v(_)` stacked, unless it is declared as something else.
*/

:- use_module(library(apply), [include/3]).
:- use_module(library(lists), [member/2]).
:- use_module('../support/errors').
:- use_module(declarations).
:- use_module(families).

%!  stack_pattern(+Module, +Atom, -Pattern) is semidet.
%
%   Atom is the stack of the family Pattern.

stack_pattern(Module, Name, Pattern) :-
    atom(Name),
    (   declaration(Module, Name, spec(Shape, _, _))
    ->  Shape = [_|RowShape],
        Declared = true
    ;   true
    ),
    between(1, 8, Arity),
    functor(Pattern, Name, Arity),
    could_declare(Module, Pattern, RowShape),
    (   Declared == true
    ->  declared_members(Module, Pattern, [_-spec(RowShape, _, _)|_])
    ;   true
    ),
    !.

%!  listed_members(+Module, +Pattern, -Members) is semidet.
%
%   The distinct `Atom-Spec` that the declarations of Pattern list. Fails if they leave it open.

listed_members(Module, Pattern, Members) :-
    declared_members(Module, Pattern, All),
    ground(All),
    first_of_each(All, Members).

first_of_each(All, Members) :-
    setup_call_cleanup(trie_new(Seen), include(is_new(Seen), All, Members), trie_destroy(Seen)).

is_new(Seen, Atom-_) :-
    trie_insert(Seen, Atom, true).

%!  stack_family(+Module, +Pattern, +Seed, -Family) is det.
%
%   Puts the family's rows in the order of its stack.

stack_family(Module, Pattern, Seed, Family) :-
    declared_members(Module, Pattern, All),
    common_spec(All, Pattern, Spec),
    Spec = spec(Shape, _, _),
    ensure_family(Module, Pattern, Shape, Family),
    (   ground(All)
    ->  first_of_each(All, Members),
        order_members(Family, Members, Seed),
        check_declared_size(Module, Pattern, Family)
    ;   once(( member(Open-OpenSpec, All), \+ ground(Open) )),
        make_positional(Family, OpenSpec, Seed),
        (   declared_size(Module, Pattern, Size) -> fix_size(Family, Size, OpenSpec, Seed) ; true ),
        forall(( member(Atom-Own, All), ground(Atom) ), ensure_member(Family, Seed, Atom-Own, _))
    ).

%!  common_spec(+Members, +Pattern, -Spec) is det.
%
%   The first member's Spec. It is an error if there is none, or if their shapes differ.

common_spec([], Pattern, _) :-
    raise(existence_error(tensor, Pattern), no_members).
common_spec([First-Spec|Members], Pattern, Spec) :-
    Spec = spec(Shape, _, _),
    (   member(Other-spec(Different, _, _), Members),
        Different \== Shape
    ->  raise(domain_error(matching_shapes, Pattern),
              uneven_members(First, Shape, Other, Different))
    ;   true
    ).

declared_size(Module, Pattern, Size) :-
    functor(Pattern, Name, _),
    declaration(Module, Name, spec([Size|_], _, _)),
    stack_pattern(Module, Name, _).

check_declared_size(Module, Pattern, Family) :-
    family_size(Family, Rows),
    (   declared_size(Module, Pattern, Size),
        Size =\= Rows
    ->  raise(domain_error(matching_shapes, Pattern), too_many_members(Rows, Size))
    ;   true
    ).
