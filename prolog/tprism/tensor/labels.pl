:- module(tprism_labels,
          [ stack_label/2,
            row_labels/2,
            label_key/3,
            label_position/3,
            axis_keys/3,
            set_axis_keys/3,
            axes_of_size/4
          ]).

/** <module> The keys of an axis

A _label_ is an integer that the engine carries along with an axis. It stands for the keys of a
stacked family (even numbers), for a list of constants that came from facts (odd numbers), or
for no keys (-1). The label of a weighted query is `answers(Graph, Function)`.
*/

:- use_module(library(apply), [maplist/2, maplist/3]).
:- use_module(library(lists), [append/3, member/2, nth0/3]).
:- use_module(library(pairs), [pairs_values/2]).
:- use_module('../support/engine').
:- use_module('../support/registry').
:- use_module(families).

% The registry has axis(Family, Axis), a label, and keys(Label): keys(Key -> Position, the reverse).

axis_label(Family, Axis, Label) :-
    findall(Family-Axis-Label, registered_key(axis(Family, Axis), Label), Found),
    msort(Found, InOrder),
    member(Family-Axis-Label, InOrder).

%!  stack_label(?Family, ?Label) is semidet.

stack_label(Family, Label) :-
    (   integer(Family)
    ->  Label is 2 * Family
    ;   Label >= 0,
        Label mod 2 =:= 0,
        Family is Label // 2
    ).

%!  row_labels(+Family, -Labels) is det.
%
%   The labels of a member's axes, or `[]` if none has keys.

row_labels(Family, Labels) :-
    (   axis_label(Family, _, _)
    ->  once(family(_, _, Shape, Family)),
        findall(Label,
                ( nth0(Axis, Shape, _),
                  ( axis_label(Family, Axis, Label) -> true ; Label = -1 )
                ),
                Labels)
    ;   Labels = []
    ).

%!  label_key(+Label, +Position, -Key) is det.
%
%   A position with no key stands for itself.

label_key(Label, Position, Key) :-
    (   stack_label(Family, Label),
        row_member(Family, Position, Atom)
    ->  member_key(Atom, Key)
    ;   registered(keys(Label), keys(_, Keys)), trie_lookup(Keys, Position, key(Found))
    ->  Key = Found
    ;   Key = Position
    ).

%!  label_position(+Label, +Key, -Position) is semidet.
%
%   An integer that is not a key is a position, unless that position has an integer key.

label_position(answers(Graph, Function), Key, Position) :-
    !,
    rules_column(Graph, Function, Key, Position).
label_position(Label, Key, Position) :-
    (   key_position(Label, Key, Found)
    ->  Position = Found
    ;   integer(Key),
        Key >= 0,
        label_key(Label, Key, Holder),
        (   integer(Holder) -> Holder =:= Key ; true ),
        Position = Key
    ).

key_position(Label, Key, Position) :-
    (   stack_label(Family, Label)
    ->  once(family(_, Name/Arity, _, Family)),
        (   Arity =:= 1 -> Atom =.. [Name, Key] ; Atom = Key ),
        member_row(Family, Atom, Position)
    ;   registered(keys(Label), keys(Positions, _)),
        trie_lookup(Positions, Key, Position)
    ).

%!  axis_keys(?Family, ?Axis, -Keys) is nondet.
%
%   The constants that an axis of the family's members has taken from facts.

axis_keys(Family, Axis, Keys) :-
    axis_label(Family, Axis, Label),
    label_keys(Label, Keys).

label_keys(Label, Keys) :-
    registered(keys(Label), keys(_, Trie)),
    findall(Position-Key, trie_gen(Trie, Position, key(Key)), Found),
    keysort(Found, Pairs),
    pairs_values(Pairs, Keys).

%!  axes_of_size(+Module, +Size, ?Family, -Keys) is nondet.

axes_of_size(Module, Size, Family, Keys) :-
    family(Module, _, Shape, Family),
    nth0(Axis, Shape, Size),
    axis_keys(Family, Axis, Keys).

%!  set_axis_keys(+Module, +Family, +AxisKeyPairs) is det.
%
%   Replaces the keys of all the family's axes. Another axis of the module whose keys begin the
%   new ones shares them from now on.

set_axis_keys(Module, Family, Pairs) :-
    findall(Axis-Label, axis_label(Family, Axis, Label), Old),
    forall(member(Axis-_, Old), unregister(axis(Family, Axis))),
    once(family(_, _, Shape, Family)),
    maplist(set_axis(Module, Family, Shape), Pairs, _),
    forall(( member(_-Label, Old), \+ axis_label(_, _, Label) ), unregister(keys(Label))).

set_axis(Module, Family, Shape, Axis-Keys, Label) :-
    nth0(Axis, Shape, Size),
    (   family(Module, _, OtherShape, Other),
        axis_label(Other, OtherAxis, Label),
        nth0(OtherAxis, OtherShape, Size),
        label_keys(Label, Known),
        (   append(Known, New, Keys) -> true ; append(Keys, _, Known), New = [] )
    ->  length(Known, First)
    ;   flag(tprism_label, Count, Count + 1),
        Label is 2 * Count + 1,
        New = Keys,
        First = 0,
        maplist(trie_new, [NewPositions, NewKeys]),
        register(keys(Label), keys(NewPositions, NewKeys))
    ),
    registered(keys(Label), keys(Positions, ByPosition)),
    forall(nth0(Offset, New, Key),
           ( Position is First + Offset,
             (   trie_lookup(Positions, Key, _) -> true ; trie_insert(Positions, Key, Position) ),
             trie_insert(ByPosition, Position, key(Key))
           )),
    register(axis(Family, Axis), Label).
