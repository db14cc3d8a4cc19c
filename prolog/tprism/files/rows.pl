:- module(tprism_rows,
          [ read_rows/4,
            read_store/6,
            read_text/2,
            file_format/2,
            field_number/3,
            convert_rows/5,
            report_skipped/3,
            report_repeats/2
          ]).

/** <module> Text files as rows of fields
*/

:- use_module(library(apply), [foldl/4, maplist/3]).
:- use_module(library(dcg/basics), [number//1]).
:- use_module(library(error), [domain_error/2]).
:- use_module(library(option), [option/2, option/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module(streams).

:- meta_predicate
    read_store(+, +, 5, +, +, -),
    convert_rows(2, +, +, -, -),
    with_layout(+, +, +, -, 0).

%!  file_format(+File, -Extension) is det.
%
%   In lower case, and without any `.gz`.

file_format(File, Extension) :-
    downcase_atom(File, Lower),
    (   file_name_extension(Base, gz, Lower) -> true ; Base = Lower ),
    file_name_extension(_, Extension, Base).

%!  read_text(+File, -Text:string) is det.

read_text(File, Text) :-
    with_input(File, Stream,
               catch(( read_in_bulk(Stream), stream_text(Stream, Text) ),
                     error(domain_error(tensor_file, _), context(_, tprism_site(Detail, _, _, _))),
                     unreadable(File, 0, Detail))).

%!  read_rows(+File, +Shape, +Options, -Table) is det.
%
%   Shape is `Name/Width`. They and Table are as for stream_rows/4.

read_rows(File, Name/Width, Options, Table) :-
    with_layout(File, Width, Options, Stream-Layout, stream_rows(Stream, Layout, Name, Table)).

%!  read_store(+File, +Types, :Convert, +Options, +Store, -Table) is det.
%
%   As for stream_store/6.

read_store(File, Types, Convert, Options, Store, Table) :-
    length(Types, Width),
    with_layout(File, Width, Options, Stream-Layout,
                stream_store(Stream, Layout, Types, Convert, Store, Table)).

with_layout(File, Width, Options, Stream-Layout, Read) :-
    Layout = layout(Width, Separator, Skip, Quotes, Header, Malformed),
    separator(Options, File, Separator),
    option(skip(Skip), Options, 0),
    (   file_format(File, facts) -> Usual = verbatim ; Usual = true ),
    option(quotes(Quotes), Options, Usual),
    option(header(Header), Options, false),
    option(malformed(Malformed), Options, error),
    with_input(File, Stream,
               catch(( read_in_bulk(Stream), Read ),
                     error(domain_error(tensor_file, _),
                           context(_, tprism_site(Detail, _, _, Line))),
                     unreadable(File, Line, Detail))).

% Counting lines costs more than reading them.
read_in_bulk(Stream) :-
    set_stream(Stream, record_position(false)).

unreadable(File, Line, Detail) :-
    (   Line > 0
    ->  raise(syntax_error(row), Detail, [line(File, Line)])
    ;   raise(syntax_error(text), Detail)
    ).

separator(Options, File, Separator) :-
    (   option(separator(Given), Options)
    ->  (   Given == spaces -> Separator = ' '
        ;   atom_codes(Given, [Code]), Code < 128 -> Separator = Given
        ;   domain_error(separator, Given)
        )
    ;   file_format(File, csv)
    ->  Separator = csv
    ;   file_format(File, Format), memberchk(Format, [nt, nq])
    ->  Separator = triples
    ;   Separator = auto
    ).

%!  field_number(+Field, +Separator, -Number) is semidet.
%
%   Decimal notation only, so that Prolog's 0'a, 0x1F and 1_000 are not taken for numbers.

field_number(Field, _, Number) :-
    split_string(Field, "", "0123456789", [""]),
    Field \== '',
    !,
    atom_number(Field, Number).
field_number(Field, triples, Number) :-
    sub_atom(Field, Length, _, _, ^^),
    !,
    sub_atom(Field, 0, Length, _, Digits),
    field_number(Digits, ' ', Number).
field_number(Field, Separator, Number) :-
    atom_codes(Field, Written),
    (   Separator == (;) -> maplist(comma_to_point, Written, Codes) ; Codes = Written ),
    (   Codes = [0'.|_] -> Full = [0'0|Codes]
    ;   Codes = [0'-, 0'.|Rest] -> Full = [0'-, 0'0, 0'.|Rest]
    ;   Full = Codes
    ),
    catch(phrase(number(Number), Full), error(syntax_error(_), _), fail).

comma_to_point(Code, Plain) :-
    (   Code == 0', -> Plain = 0'. ; Plain = Code ).

%!  convert_rows(:Convert, +Options, +Rows, -Results, -SkippedLines) is det.
%!  report_skipped(+Lines, +File, +Options) is det.
%
%   With `malformed(skip)`, a row on which Convert raises an error has no result.

convert_rows(Convert, Options, Rows, Results, Skipped) :-
    (   option(malformed(skip), Options)
    ->  foldl(try_row(Convert), Rows, Results-Skipped, []-[])
    ;   maplist(Convert, Rows, Results),
        Skipped = []
    ).

try_row(Convert, Line-Row, Results0-Skipped0, Results-Skipped) :-
    (   Row \== malformed,
        catch(call(Convert, Line-Row, Result), error(Formal, Context),
              ( Formal = resource_error(_), throw(error(Formal, Context)) ))
    ->  Results0-Skipped0 = [Result|Results]-Skipped
    ;   Results0-Skipped0 = Results-[Line|Skipped]
    ).

report_skipped(Lines, File, Options) :-
    length(Lines, Count),
    (   option(skipped(Wanted), Options) -> Wanted = Count
    ;   Lines = [First|_] -> print_message(warning, tprism(skipped_rows(File, Count, First)))
    ;   true
    ).

%!  report_repeats(+Lines, +File) is det.

report_repeats([], _).
report_repeats([First|Lines], File) :-
    length([First|Lines], Count),
    print_message(warning, tprism(repeated_rows(File, Count, First))).
