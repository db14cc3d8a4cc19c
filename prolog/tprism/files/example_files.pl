:- module(tprism_example_files,
          [ load_examples/2,
            load_examples/3
          ]).

/** <module> TensorLog's and ProPPR's example files
*/

:- use_module(library(apply), [exclude/3, foldl/5, maplist/3]).
:- use_module(library(lists), [append/3, member/2, nth1/3, same_length/2]).
:- use_module(library(option), [option/2, option/3]).
:- use_module(library(ordsets), [ord_subtract/3]).
:- use_module(library(pairs), [pairs_keys/2, pairs_values/2]).
:- use_module('../support/errors').
:- use_module('../support/options').
:- use_module('../support/settings').
:- use_module('../program/predicates', [tuple_term/2]).
:- use_module(cfacts).
:- use_module(rows).

:- options_of(load_examples/3, 3, load_examples_option).

%!  load_examples(+File, -Examples) is det.
%!  load_examples(+File, -Examples, +Options) is det.
%
%   Examples holds `Query-PositiveAnswers` for each row. In an `.exam` file a row is a predicate,
%   a constant and its answers; `p/oi` gives the constant as the second argument. In an `.examples`
%   file it is a query, then instances of it marked `+` or `-`. Options are `header`, `skip`,
%   `separator`, `quotes`, `malformed` and `skipped`, as for load_facts/2.

load_examples(File, Examples) :-
    load_examples(File, Examples, []).

load_examples(Spec, Examples, Options) :-
    check_options(Options, load_examples_option),
    apply_settings,
    absolute_file_name(Spec, File, [access(read)]),
    (   file_format(File, examples)
    ->  query_examples(File, Options, Found, Repeats, Skipped)
    ;   ragged_rows(File, Options, table(_, Repeats), _, Rows),
        convert_rows(exam_example(File), Options, Rows, Found, Skipped)
    ),
    report_skipped(Skipped, File, Options),
    report_repeats(Repeats, File),
    Examples = Found.

exam_example(File, Line-Row, Query-Answers) :-
    (   Row =.. [_, Written, Given|Answers]
    ->  (   atom_concat(Name, '/oi', Written) -> relation_term(Name, [_, Given], Query)
        ;   atom_concat(Name, '/io', Written) -> relation_term(Name, [Given, _], Query)
        ;   relation_term(Written, [Given, _], Query)
        )
    ;   raise(syntax_error(row), no_arguments, [line(File, Line)])
    ).

query_examples(File, Options, Examples, Repeats, Skipped) :-
    read_text(File, Text),
    split_string(Text, "\n", " \t,;\x1A\", Lines),
    option(skip(Skip), Options, 0),
    findall(Number-Line,
            ( nth1(Number, Lines, Line),
              Number > Skip,
              Line \== "",
              \+ ( member(Start, ["#", "sep="]), string_concat(Start, _, Line) )
            ),
            Numbered),
    (   option(header(true), Options), Numbered = [_|Rows] -> true ; Rows = Numbered ),
    convert_rows(query_example(File), Options, Rows, Examples, Skipped),
    sort(2, @<, Rows, Distinct),
    maplist(line_numbers, [Rows, Distinct], [All, Kept]),
    ord_subtract(All, Kept, Repeats).

line_numbers(Rows, Numbers) :-
    pairs_keys(Rows, Found),
    sort(Found, Numbers).

% Goals hold commas themselves, so without tabs only their closing brackets tell them apart.
query_example(File, Line-Text, Query-Target) :-
    (   sub_string(Text, _, _, _, "\t") -> Ends = "\t" ; Ends = ")" ),
    split_string(Text, Ends, " \u00A0\t,;\"", Parts),
    exclude(==(""), Parts, Fields),
    Place = line(File, Line),
    (   Fields = [First|Marked], goal_parts(First, Name, Written)
    ->  true
    ;   raise(syntax_error(row), bad_query, [Place])
    ),
    maplist(marked_answer(Name, Written, Place), Marked, Answers),
    pairs_values(Answers, Instances),
    foldl(query_argument(Instances), Written, Arguments, 1-_, _),
    relation_term(Name, Arguments, Query),
    term_variables(Query, Variables),
    (   nth1(Position, Instances, Instance), Instance \= Arguments
    ->  nth1(Position, Marked, Field),
        raise(syntax_error(row), not_an_answer(Field), [Place])
    ;   Variables == []
    ->  (   memberchk("+"-_, Answers) -> Target = true ; Target = false )
    ;   tuple_term(Variables, Tuple),
        findall(Tuple, member("+"-Arguments, Answers), Target)
    ).

goal_parts(Text, Name, Arguments) :-
    sub_atom(Text, Before, 1, After, '('),
    !,
    Before > 0,
    sub_atom(Text, 0, Before, _, Name),
    sub_string(Text, _, After, 0, Rest),
    (   string_concat(Inside, ")", Rest) -> true ; Inside = Rest ),
    split_string(Inside, ",", " ", Pieces),
    arguments(Pieces, Arguments).

arguments([], []).
arguments([Piece|Pieces], [Argument|Arguments]) :-
    (   string_concat("'", Opened, Piece),
        append(Inner, Rest, Pieces),
        atomic_list_concat([Opened|Inner], ',', Joined),
        atom_concat(Argument, '\'', Joined)
    ->  true
    ;   atom_string(Argument, Piece),
        Rest = Pieces
    ),
    arguments(Rest, Arguments).

marked_answer(Name, Written, Place, Field, Sign-Arguments) :-
    (   sub_string(Field, 0, 1, After, Sign),
        memberchk(Sign, ["+", "-"]),
        sub_string(Field, 1, After, 0, Text),
        goal_parts(Text, Name, Arguments),
        same_length(Written, Arguments)
    ->  true
    ;   raise(syntax_error(row), not_an_answer(Field), [Place])
    ).

% A capitalised word is a constant if the answers repeat it.
query_argument(Instances, Word, Argument, Position-Variables, Next-Variables) :-
    Next is Position + 1,
    (   sub_atom(Word, 0, 1, _, First),
        char_type(First, prolog_var_start),
        \+ ( Instances \== [], forall(member(Instance, Instances), nth1(Position, Instance, Word)) )
    ->  (   Word == '_' -> true ; memberchk(Word-Argument, Variables) )
    ;   Argument = Word
    ).
