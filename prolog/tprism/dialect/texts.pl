:- module(tprism_prism_texts,
          [ parse_atom/2, parse_atom/3, term2atom/2,
            load_clauses/2, load_clauses/3, load_clauses/4,
            save_clauses/2, save_clauses/3, save_clauses/4,
            load_csv/2, load_csv/3, save_csv/2, save_csv/3
          ]).

/** <module> PRISM's predicates for terms as text, and for data files
*/

:- use_module(library(apply), [exclude/3, maplist/3]).
:- use_module(library(csv), [csv_read_file/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(option), [option/3]).
:- use_module(library(pairs), [pairs_values/2]).
:- use_module('../files/streams').
:- use_module(read).

%!  parse_atom(+Atom, -Term) is det.
%!  parse_atom(+Atom, -Term, -Bindings) is det.
%!  term2atom(@Term, -Atom) is det.

parse_atom(Atom, Term) :-
    parse_atom(Atom, Term, _).

parse_atom(Atom, Term, Bindings) :-
    dialect_syntax(Options),
    atom_string(Atom, Text),
    term_string(Read, Text, [variable_names(Bindings)|Options]),
    Term = Read.

term2atom(Term, Atom) :-
    format(atom(Atom), '~q', [Term]).

%!  load_clauses(+File, -Clauses) is det.
%!  load_clauses(+File, -Clauses, +Options) is det.
%!  load_clauses(+File, -Clauses, +From, +Size) is det.
%!  save_clauses(+File, +Clauses) is det.
%!  save_clauses(+File, +Clauses, +Options) is det.
%!  save_clauses(+File, +Clauses, +From, +Size) is det.
%
%   The options are `from(K)` or `skip(K)`, and `size(N)`.

load_clauses(File, Clauses) :- load_clauses(File, Clauses, []).
load_clauses(File, Clauses, From, Size) :- load_clauses(File, Clauses, [from(From), size(Size)]).

load_clauses(File, Clauses, Options) :-
    read_dialect_terms(File, Placed),
    pairs_values(Placed, All),
    part('', Options, All, Clauses).

save_clauses(File, Clauses) :- save_clauses(File, Clauses, []).
save_clauses(File, Clauses, From, Size) :- save_clauses(File, Clauses, [from(From), size(Size)]).

save_clauses(File, All, Options) :-
    part('', Options, All, Clauses),
    write_terms(File, Clauses).

part(Prefix, Options, All, Part) :-
    must_be(list, All),
    length(All, Length),
    (   prefixed(Prefix, [from, skip], Options, From) -> must_be(nonneg, From) ; From = 0 ),
    (   prefixed(Prefix, [size], Options, Size), Size \== max -> true ; Size = Length ),
    Skipped is min(From, Length),
    Taken is min(Size, Length - Skipped),
    length(Before, Skipped),
    length(Found, Taken),
    append(Before, Rest, All),
    append(Found, _, Rest),
    Part = Found.

prefixed(Prefix, Names, Options, Value) :-
    member(Name, Names),
    atom_concat(Prefix, Name, Whole),
    Option =.. [Whole, Value],
    memberchk(Option, Options).

%!  load_csv(+File, -Rows) is det.
%!  load_csv(+File, -Rows, +Options) is det.
%
%   A row is `csvrow(Cells)`, unless `pred(Form)` gives `[]`, `Name`, `Name/1` or `Name/n`.
%   The other options are `row_from`, `row_size`, `col_from`, `col_size`, `comment`, `double_quote`,
%   `parse_number` and `missing`.

load_csv(File, Rows) :-
    load_csv(File, Rows, []).

load_csv(File, Rows, Options) :-
    (   option(double_quote(no), Options, yes) -> Ignore = true ; Ignore = false ),
    csv_read_file(File, Read, [ separator(0',), convert(false), match_arity(false),
                                ignore_quotes(Ignore), encoding(utf8)
                              ]),
    exclude(is_skipped(Options), Read, All),
    part(row_, Options, All, Kept),
    maplist(row_term(Options), Kept, Rows).

is_skipped(_, row('')).
is_skipped(Options, Row) :-
    (   memberchk(comment(Mark), Options) -> true ; memberchk(comment, Options), Mark = (#) ),
    arg(1, Row, First),
    sub_atom(First, 0, _, _, Mark).

row_term(Options, Row, Term) :-
    Row =.. [_|All],
    part(col_, Options, All, Texts),
    maplist(cell(Options), Texts, Cells),
    option(pred(Form), Options, csvrow),
    (   Form == [] -> Term = Cells
    ;   Form = Name/n -> Term =.. [Name|Cells]
    ;   ( Form = Name/1 -> true ; Name = Form ), Term =.. [Name, Cells]
    ).

cell(Options, Text, Cell) :-
    (   ( memberchk(missing(Text), Options) ; Text == '', memberchk(missing, Options) )
    ->  true
    ;   option(parse_number(yes), Options, yes),
        \+ ( sub_atom(Text, _, 1, _, Char), \+ sub_atom('0123456789+-.eE', _, 1, _, Char) ),
        atom_number(Text, Number)
    ->  Cell = Number
    ;   Cell = Text
    ).

%!  save_csv(+File, +Rows) is det.
%!  save_csv(+File, +Rows, +Options) is det.
%
%   A row is a list. The option `quote(How)` is `double`, `single` or `none`.

save_csv(File, Rows) :-
    save_csv(File, Rows, []).

save_csv(File, Rows, Options) :-
    must_be(list(list(atomic)), Rows),
    option(quote(How), Options, double),
    must_be(oneof([double, single, none]), How),
    with_text_file(File, Out,
                   forall(member(Row, Rows),
                          ( maplist(quoted(How), Row, Cells),
                            atomic_list_concat(Cells, ',', Line),
                            writeln(Out, Line)
                          ))).

quoted(none, Cell, Cell).
quoted(single, Cell, Text) :-
    term2atom(Cell, Text).
quoted(double, Cell, Text) :-
    (   member(Char, [',', '"', '\n', '\r']), sub_atom(Cell, _, _, _, Char)
    ->  atomic_list_concat(Parts, '"', Cell),
        atomic_list_concat(Parts, '""', Doubled),
        atomic_list_concat(['"', Doubled, '"'], Text)
    ;   Text = Cell
    ).
