:- module(tprism_save,
          [ save_facts/2
          ]).

/** <module> Answers as files
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(error), [must_be/2]).
:- use_module(library(lists), [member/2, sum_list/2]).
:- autoload(library(zlib), [zopen/3]).
:- use_module('../support/cluster').
:- use_module('../support/errors').
:- use_module('../datalog/shares').
:- use_module(rows).
:- use_module(streams).

:- meta_predicate save_facts(0, +).

%!  save_facts(:Goal, +File) is det.
%
%   Writes a row or a fact for each answer of Goal: its arguments, or the variables of a
%   conjunction. The extension is `tsv`, `facts`, `csv` or `pl`, perhaps followed by `.gz`. File is
%   replaced only once the new one is complete.

save_facts(Qualified, Spec) :-
    strip_module(Qualified, Module, Goal),
    must_be(callable, Goal),
    absolute_file_name(Spec, File),
    file_format(File, Extension),
    (   memberchk(Extension-Format, [tsv-'\t', facts-verbatim, csv-(','), pl-prolog])
    ->  true
    ;   raise(domain_error(facts_file, File), unknown_format)
    ),
    (   memberchk(Goal, [(_, _), (_ ; _)])
    ->  term_variables(Goal, Variables),
        Answer =.. [answer|Variables]
    ;   Answer = Goal
    ),
    (   term_attvars(Goal, []), shared_answers(Module:Goal, Own)
    ->  Answers = gather_answers(Format, Own, Answer)
    ;   Answers = write_answers(Format, Module:Goal, Answer)
    ),
    (   cluster_place(0, _)
    ->  true
    ;   setup_call_cleanup(open_null_stream(Null), together(call(Answers, Null)), close(Null))
    ),
    with_new_file(File, Raw, packing(File, Raw, Answers)).

packing(File, Raw, Write) :-
    (   file_name_extension(_, gz, File)
    ->  setup_call_cleanup(zopen(Raw, Stream, [format(gzip), close_parent(false)]),
                           call(Write, Stream), close(Stream))
    ;   call(Write, Raw)
    ).

:- public write_answers/4, gather_answers/4.

write_answers(Format, Goal, Answer, Stream) :-
    start_text(Format, Stream),
    forall(Goal, ( must_be(ground, Answer), write_answer(Format, Stream, Answer) )).

start_text(Format, Stream) :-
    set_stream(Stream, encoding(utf8)),
    (   Format == prolog -> format(Stream, ':- encoding(utf8).~n', []) ; true ).

% Each process of a cluster writes out its share, and sends it to the first a piece at a time.
gather_answers(Format, Goal, Answer, Stream) :-
    start_text(Format, Stream),
    (   findnsols(20_000, Answer, Goal, Piece) ; repeat, Piece = [] ),
    with_output_to(string(Text),
                   forall(member(Answer, Piece), write_answer(Format, current_output, Answer))),
    gathered(Text, Texts, first),
    forall(member(Own, Texts), write(Stream, Own)),
    length(Piece, Count),
    gathered(Count, Counts, all),
    sum_list(Counts, 0),
    !.

write_answer(prolog, Stream, Answer) :-
    !,
    write_term(Stream, Answer, [quoted(true), ignore_ops(true), fullstop(true), nl(true)]).
write_answer(Separator, Stream, Answer) :-
    Answer =.. [_|Values],
    (   Values == [] -> raise(domain_error(table_row, Answer), unsavable) ; true ),
    maplist(field(Separator), Values, Fields),
    (   Separator == verbatim -> Between = '\t' ; Between = Separator ),
    atomic_list_concat(Fields, Between, Line),
    format(Stream, '~a~n', [Line]).

field(_, Number, Number) :-
    number(Number),
    !.
field(Separator, Value, Field) :-
    (   ( atom(Value) ; string(Value) ) -> Text = Value ; format(string(Text), '~q', [Value]) ),
    (   Separator == verbatim
    ->  (   split_string(Text, "\t\n\r", "", [_]), \+ has(Text, "\0\")
        ->  Field = Text
        ;   raise(domain_error(table_field, Text), unsavable)
        )
    ;   is_formula(Text)
    ->  string_concat("'", Text, Guarded),
        quoted(Separator, Guarded, Field)
    ;   is_plain(Text)
    ->  Field = Text
    ;   quoted(Separator, Text, Field)
    ).

% A spreadsheet would run it. load_facts/2 takes one apostrophe off again.
is_formula(Text) :-
    sub_atom(Text, _, 1, _, Char),
    Char \== '\'',
    !,
    memberchk(Char, [=, +, -, @, '\t']).

is_plain(Text) :-
    split_string(Text, "\t\n\r\",;\x1A\", " \u00A0\uFEFF", [Same]),
    string_length(Same, Length),
    string_length(Text, Length),
    Length > 0,
    \+ sub_string(Text, 0, _, _, "#"),
    \+ sub_string(Text, 0, _, _, "sep="),
    \+ has(Text, "\0\").

quoted(Separator, Text, Field) :-
    (   (   has(Text, "\r") ; has(Text, "\0\")
        ;   Separator == '\t', has(Text, "\t"), has(Text, "\n")
        )
    ->  raise(domain_error(table_field, Text), unsavable)
    ;   atomic_list_concat(Parts, '"', Text),
        atomic_list_concat(Parts, '""', Doubled),
        atomic_list_concat(['"', Doubled, '"'], Field)
    ).

has(Text, Part) :-
    sub_string(Text, _, _, _, Part),
    !.
