:- module(tprism_picture_charts,
          [ loss_svg/2,
            matrix_svg/2
          ]).

/** <module> SVG pictures
*/

:- use_module(library(aggregate), [aggregate_all/3]).
:- use_module(library(apply), [maplist/2, maplist/3]).
:- use_module(library(error), [must_be/2, domain_error/2]).
:- use_module(library(lists), [member/2, nth0/3, same_length/2, sum_list/2]).
:- use_module(library(pairs), [group_pairs_by_key/2]).
:- autoload(library(sgml), [xml_quote_cdata/3]).
:- use_module('../support/engine').
:- use_module('../support/settings').
:- use_module('../datalog/matrix').
:- use_module('../support/tuples').
:- use_module(text).

:- meta_predicate svg(+, +, 0, -).

svg(Width, Height, Body, Text) :-
    with_output_to(string(Text),
                   ( format('<svg xmlns="http://www.w3.org/2000/svg" width="~0f" height="~0f" \c
                             font-family="sans-serif" font-size="12">~n\c
                             <rect width="100%" height="100%" fill="white"/>~n', [Width, Height]),
                     Body,
                     format('</svg>~n')
                   )).

text(X, Y, Attributes, Text) :-
    xml_quote_cdata(Text, Quoted, utf8),
    format('<text transform="translate(~1f ~1f)~w>~w</text>~n', [X, Y, Attributes, Quoted]).

%!  loss_svg(+History, -Text) is det.

loss_svg(History, Text) :-
    must_be(list(dict), History),
    findall(Key-(Epoch-Value),
            ( member(Entry, History),
              get_dict(epoch, Entry, Epoch),
              member(Key, [loss, validation]),
              get_dict(Key, Entry, Value)
            ),
            Points),
    (   aggregate_all(r(max(Epoch), min(Value), max(Value)), member(_-(Epoch-Value), Points),
                      r(Last, Least, Most)),
        Points \== []
    ->  ticks(0, Last, 1, Across),
        ticks(min(0, Least), Most, 0, Up),
        svg(560, 320, loss_chart(Points, Across, Up), Text)
    ;   domain_error(non_empty_list, History)
    ).

% ticks(Low, Step, Count), with a round step.
ticks(Least, Most, Finest, ticks(Low, Step, Count)) :-
    (   Most > Least -> Rough is (Most - Least) / 5 ; Rough = 1 ),
    Power is 10.0 ** floor(log10(Rough)),
    once(( member(Factor, [1, 2, 5, 10]), Factor * Power >= Rough )),
    Step is max(Finest, Factor * Power),
    Low is floor(Least / Step) * Step,
    Count is max(1, ceiling((Most - Low) / Step)).

across(ticks(Low, Step, Count), Value, X) :-
    X is 60 + 480 * (Value - Low) / (Step * Count).

up(ticks(Low, Step, Count), Value, Y) :-
    Y is 275 - 245 * (Value - Low) / (Step * Count).

tick(ticks(Low, Step, Count), Value, Label) :-
    between(0, Count, Number),
    Value is float(Low + Number * Step),
    format(string(Label), '~g', [Value]).

loss_chart(Points, Across, Up) :-
    forall(( tick(Up, Value, Label), up(Up, Value, Y) ),
           ( format('<path d="M60 ~1fH540" stroke="#ddd"/>~n', [Y]),
             text(54, Y + 4, '" text-anchor="end"', Label)
           )),
    forall(( tick(Across, Value, Label), across(Across, Value, X) ),
           text(X, 293, '" text-anchor="middle"', Label)),
    text(300, 311, '" text-anchor="middle"', epoch),
    curve(Points, Across, Up, loss, '#1f5fa8', 60),
    (   memberchk(validation-_, Points)
    ->  curve(Points, Across, Up, validation, '#c8570a', 110)
    ;   true
    ).

curve(Points, Across, Up, Key, Colour, LegendX) :-
    format('<polyline fill="none" stroke="~w" stroke-width="2" stroke-linecap="round" points="',
           [Colour]),
    forall(( ( member(Key-(Epoch-Value), Points) ; Points = [Key-(Epoch-Value)] ),
             across(Across, Epoch, X),
             up(Up, Value, Y)
           ),
           format('~1f,~1f ', [X, Y])),
    format('"/>~n'),
    format(atom(Attributes), '" fill="~w"', [Colour]),
    text(LegendX, 18, Attributes, Key).

%!  matrix_svg(+Matrix, -Text) is det.
%
%   Past 200 rows or columns, a cell sums several. Past 50, they have no labels.

matrix_svg(Matrix, Text) :-
    (   is_list(Matrix)
    ->  lists_cells(Matrix, Rows, Columns, Cells)
    ;   relation_cells(Matrix, Rows, Columns, Cells)
    ),
    maplist(length, [Rows, Columns], Sizes),
    maplist(cell_count, Sizes, [Down, Across]),
    Side is max(3, min(24, 600 // max(1, max(Down, Across)))),
    maplist(margin, [Rows, Columns], [Left, Top]),
    aggregate_all(max(Size), ( Size = 1.0e-300 ; member(_-Value, Cells), Size is abs(Value) ),
                  Largest),
    svg(Left + Across * Side + 10, Top + Down * Side + 10,
        ( forall(member(Cell, Cells), draw_cell(Left, Top, Side, Largest, Cell)),
          format('<rect x="~d" y="~d" width="~0f" height="~0f" fill="none" stroke="#999"/>~n',
                 [Left, Top, Across * Side, Down * Side]),
          forall(axis_label(Rows, Side, At, Label),
                 text(Left - 5, Top + At, '" text-anchor="end"', Label)),
          forall(axis_label(Columns, Side, At, Label),
                 text(Left + At, Top - 5, ' rotate(-90)"', Label))
        ),
        Text).

cell_count(Size, Count) :-
    Count is min(Size, 200).

margin(Keys, Margin) :-
    aggregate_all(max(Length),
                  ( Length = 0 ; axis_label(Keys, 1, _, Label), string_length(Label, Length) ),
                  Longest),
    Margin is 12 + 7 * Longest.

axis_label(Keys, Side, At, Label) :-
    length(Keys, Count),
    Count =< 50,
    nth0(Position, Keys, Key),
    term_label(Key, Label),
    At is (Position + 0.5) * Side + 4.

draw_cell(Left, Top, Side, Largest, Row/Column-Value) :-
    (   Value < 0 -> Colour = '#c8570a' ; Colour = '#1f5fa8' ),
    format('<rect x="~0f" y="~0f" width="~d" height="~d" fill="~w" opacity="~3f"/>~n',
           [Left + Column * Side, Top + Row * Side, Side, Side, Colour, abs(Value) / Largest]).

% Cells holds Row/Column-Value, for those that are not 0.
lists_cells(Given, Rows, Columns, Cells) :-
    (   Given = [First|_], number(First) -> Lists = [Given] ; Lists = Given ),
    must_be(list(list(number)), Lists),
    (   Lists = [Row|_], Row \== [], maplist(same_length(Row), Lists)
    ->  true
    ;   domain_error(matrix, Given)
    ),
    maplist(positions, [Lists, Row], [Rows, Columns]),
    maplist(length, [Rows, Columns], [Height, Width]),
    findall(Down/Across-Value,
            ( nth0(R, Lists, Values), nth0(C, Values, Value), Value =\= 0,
              Down is R * min(Height, 200) // Height,
              Across is C * min(Width, 200) // Width
            ),
            Entries),
    keysort(Entries, Sorted),
    group_pairs_by_key(Sorted, Groups),
    findall(Cell-Sum, ( member(Cell-Values, Groups), sum_list(Values, Sum) ), Cells).

positions(List, Positions) :-
    findall(Position, nth0(Position, List, _), Positions).

relation_cells(Matrix, Rows, Columns, Cells) :-
    apply_settings,
    store_domain(Matrix, Domain),
    findall(Constant, store_tuple(Domain, t(Constant)), Found),
    msort(Found, Columns),
    (   is_vector(Matrix) -> Rows = [1] ; Rows = Columns ),
    store_cells(Matrix, Columns, 200, Cells).
