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

:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [append/3, nth0/3]).
:- use_module('../engine').
:- use_module(families).

:- dynamic
    axis_label/3,                       % Family, Axis, Label
    constant/4.                         % Label, Position, hash of Key, Key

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
    ;   constant(Label, Position, _, Found)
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
    ;   Label >= 0,
        term_hash(Key, Hash),
        constant(Label, Position, Hash, Key)
    ).

%!  axis_keys(?Family, ?Axis, -Keys) is nondet.
%
%   The constants that an axis of the family's members has taken from facts.

axis_keys(Family, Axis, Keys) :-
    axis_label(Family, Axis, Label),
    label_keys(Label, Keys).

label_keys(Label, Keys) :-
    findall(Key, constant(Label, _, _, Key), Keys).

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
    retractall(axis_label(Family, _, _)),
    once(family(_, _, Shape, Family)),
    maplist(set_axis(Module, Family, Shape), Pairs, _),
    forall(( constant(Label, 0, _, _), \+ axis_label(_, _, Label) ),
           retractall(constant(Label, _, _, _))).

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
        First = 0
    ),
    forall(nth0(Offset, New, Key),
           ( Position is First + Offset,
             term_hash(Key, Hash),
             assertz(constant(Label, Position, Hash, Key))
           )),
    assertz(axis_label(Family, Axis, Label)).
