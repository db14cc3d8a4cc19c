:- module(tprism_rows,
          [ read_rows/4
          ]).

/** <module> Splitting a text file into rows of fields

Tabs, semicolons, commas or runs of spaces separate the fields, and RFC 4180 quotes protect them.
Blank lines, and `#` lines above the data, are passed over.
*/

:- use_module(library(apply), [exclude/3, maplist/2]).
:- use_module(library(lists), [append/3, member/2]).
:- use_module(library(option), [option/2, option/3]).
:- use_module('../engine').
:- use_module('../errors').
:- use_module(streams).

%!  read_rows(+File, ?Width, +Options, -Table) is det.
%
%   Table is `table(Separator, Rows)`, and Rows holds `Line-Atoms` with Width atoms in each. An
%   unbound Width comes from the first row. Options are `separator(S)`, `skip(Lines)` and
%   `quotes(Boolean)`.

read_rows(File, Width, Options, table(Separator, Rows)) :-
    with_input(File, Stream, stream_text(Stream, Text)),
    split_string(Text, "\n", "", AllLines),
    option(skip(Skip), Options, 0),
    (   option(quotes(true), Options, true), has_text(Text, "\"") -> Quotes = true ; Quotes = false ),
    data_lines(AllLines, 1, Skip, Lines, First),
    choose_separator(Options, File, Lines, Quotes, Width, Separator),
    rows(Lines, First, layout(File, Separator, Quotes, Width), Rows).

has_text(Text, Part) :-
    sub_string(Text, _, _, _, Part),
    !.

data_lines([Line|Lines], Number, Skip, Data, First) :-
    (   Number =< Skip
    ;   split_string(Line, "", " \t,;", [Bare]),
        (   Bare == "" ; is_comment(Line) )
    ),
    !,
    Next is Number + 1,
    data_lines(Lines, Next, Skip, Data, First).
data_lines(Lines, Number, _, Lines, Number).

% Without a space after it, the sign may start a constant such as #prolog.
is_comment(Line) :-
    sub_string(Line, 0, 1, _, "#"),
    (   sub_string(Line, 1, 1, _, Next),
        \+ memberchk(Next, [" ", "\t", "#"])
    ->  split_string(Line, "\t,;", "", [_])
    ;   true
    ).

choose_separator(Options, _, _, _, _, Separator) :-
    option(separator(Separator), Options),
    !.
choose_separator(_, File, [Line|_], Quotes, Width, Separator) :-
    (   has_text(Line, "\t") -> Candidates = ['\t']
    ;   Width == 1 -> single_column_separators(File, Candidates)
    ;   Candidates = [;, ',', spaces]
    ),
    (   member(Separator, Candidates),
        fields(Line, Separator, Quotes, Fields),
        fits(Fields, Width)
    ;   member(Separator, Candidates),
        Separator \== spaces,
        has_text(Line, Separator)
    ),
    !.
choose_separator(_, _, _, _, Width, Separator) :-
    (   Width == 1 -> Separator = '\t' ; Separator = spaces ).

single_column_separators(File, Candidates) :-
    (   file_name_extension(_, csv, File) -> Candidates = [','] ; Candidates = ['\t'] ).

fits(Fields, Width) :-
    (   var(Width) -> Fields = [_, _|_] ; of_width(Fields, Width, _) ).

% Empty fields after the last column come from trailing separators.
of_width(Fields, Width, Row) :-
    (   length(Fields, Width)
    ->  Row = Fields
    ;   length(Row, Width),
        append(Row, Extra, Fields),
        maplist(==(''), Extra)
    ).

rows([], _, _, []).
rows([Line|Lines], Number, Layout, Rows) :-
    Layout = layout(_, Separator, Quotes, Width),
    Next is Number + 1,
    fields(Line, Separator, Quotes, Fields),
    (   maplist(==(''), Fields), \+ has_text(Line, "\"")
    ->  rows(Lines, Next, Layout, Rows)
    ;   settle_width(Fields, Width),
        of_width(Fields, Width, Row),
        \+ ( Separator \== '\t', has_open_quote(Line, Fields, Quotes) )
    ->  Rows = [Number-Row|More],
        rows(Lines, Next, Layout, More)
    ;   has_open_quote(Line, Fields, Quotes),
        continued_row(Line, Lines, Next, Layout, Row, Rest, After)
    ->  Rows = [Number-Row|More],
        rows(Rest, After, Layout, More)
    ;   ragged(Line, Fields, Number, Layout)
    ).

settle_width(Fields, Width) :-
    (   nonvar(Width)
    ->  true
    ;   once(( append(Row, Extra, Fields), maplist(==(''), Extra) )),
        length(Row, Width)
    ).

ragged(Line, Fields, Number, layout(File, _, Quotes, Width)) :-
    length(Fields, Count),
    (   has_open_quote(Line, Fields, Quotes) -> Detail = open_quote ; Detail = ragged(Count, Width) ),
    raise(syntax_error(row), Detail, [line(File, Number)]).

has_open_quote(Line, Fields, true) :-
    split_string(Line, "\"", "", Parts),
    length(Parts, Count),
    Count mod 2 =:= 0,
    member(Field, Fields),
    sub_atom(Field, 0, 1, _, '"'),
    sub_atom(Line, _, _, _, Field),
    !.

% A quoted field may hold line ends.
continued_row(Start, [Line|Lines], Number, Layout, Row, Rest, After) :-
    Layout = layout(_, Separator, _, Width),
    string_length(Start, Length),
    Length < 100_000,
    format(string(Joined), "~s~n~s", [Start, Line]),
    Next is Number + 1,
    (   has_text(Line, "\""),
        fields(Joined, Separator, true, Fields),
        \+ has_open_quote(Joined, Fields, true)
    ->  settle_width(Fields, Width),
        of_width(Fields, Width, Row),
        Rest = Lines,
        After = Next
    ;   continued_row(Joined, Lines, Next, Layout, Row, Rest, After)
    ).

fields(Line, Separator, Quotes, Fields) :-
    (   Quotes == true, has_text(Line, "\"")
    ->  string_codes(Line, Codes),
        (   Separator == spaces -> Mark = 0'\s ; char_code(Separator, Mark) ),
        phrase(quoted_fields(Mark, Fields), Codes)
    ;   Separator == spaces
    ->  split_string(Line, " \t", " \t", Parts),
        exclude(==(""), Parts, Words),
        atoms(Words, Fields)
    ;   split_string(Line, Separator, " \u00A0", Parts),
        atoms(Parts, Fields)
    ).

atoms([], []).
atoms([String|Strings], [Atom|Atoms]) :-
    atom_string(Atom, String),
    atoms(Strings, Atoms).

quoted_fields(Mark, [Field|Fields]) -->
    spaces,
    (   "\"", inside_quotes(Codes), after_field(Mark, End)
    ->  { atom_codes(Field, Codes) }
    ;   bare_field(Mark, Codes, End),
        { split_string(Codes, "", " \u00A0", [Text]), atom_string(Field, Text) }
    ),
    (   { End == line } -> { Fields = [] } ; quoted_fields(Mark, Fields) ).

inside_quotes([0'"|Codes]) --> "\"\"", !, inside_quotes(Codes).
inside_quotes([]) --> "\"", !.
inside_quotes([Code|Codes]) --> [Code], inside_quotes(Codes).

bare_field(Mark, [], End) --> field_end(Mark, End), !.
bare_field(Mark, [Code|Codes], End) --> [Code], bare_field(Mark, Codes, End).

after_field(Mark, End) --> field_end(Mark, End), !.
after_field(Mark, End) --> " ", after_field(Mark, End).

field_end(_, line, [], []).
field_end(Mark, field, [Mark|Codes], Codes).

spaces --> " ", !, spaces.
spaces --> [].
