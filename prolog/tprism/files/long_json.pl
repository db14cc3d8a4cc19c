:- module(tprism_long_json, [read_long_json/2, read_json_object/2, write_json/2]).

/** <module> JSON whose strings may be very long

library(json) makes a list of each string's codes, which overflows the stacks at some forty
million. So the strings are taken out here, and the library reads the rest.
*/

:- use_module(library(apply), [maplist/3]).
:- use_module(library(lists), [member/2]).
:- if(exists_source(library(json))).
:- autoload(library(json), [atom_json_term/3, json_write/3]).
:- else.
:- autoload(library(http/json), [atom_json_term/3, json_write/3]).
:- endif.

% A saved state would load that library's foreign part only after its models have been read.
load_json_core :-
    (   current_module(json) -> use_foreign_library(json:foreign(json)) ; true ).

:- initialization(load_json_core, restore_state).

%!  write_json(+Stream, +Term) is det.

write_json(Stream, Term) :-
    json_write(Stream, Term, [width(0)]).

%!  read_json_object(+File, -Pairs) is semidet.
%
%   `Name = Value` for each field. Texts are atoms. Fails if the file holds anything else.

read_json_object(File, Pairs) :-
    setup_call_cleanup(open(File, read, Stream, [encoding(utf8)]),
                       read_long_json(Stream, Term),
                       close(Stream)),
    Term = json(Pairs).

%!  read_long_json(+Stream, -Term) is semidet.
%
%   As json_read/2, to the end of Stream. Fails on a syntax error.

read_long_json(Stream, Term) :-
    outline(Stream, 1, Parts, Texts),
    atomic_list_concat(Parts, Outline),
    catch(atom_json_term(Outline, Numbered, []), error(syntax_error(_), _), fail),
    compound_name_arguments(Strings, strings, Texts),
    restored(Strings, Numbered, Term).

% Each string gives way to its number.
outline(Stream, Number, [Between|Parts], Texts) :-
    read_string(Stream, "\"", "", End, Between),
    (   End == -1
    ->  Parts = [],
        Texts = []
    ;   with_output_to(atom(Text), copy_string(Stream)),
        Parts = ['"', Number, '"'|MoreParts],
        Texts = [Text|MoreTexts],
        Next is Number + 1,
        outline(Stream, Next, MoreParts, MoreTexts)
    ).

copy_string(Stream) :-
    read_string(Stream, "\"\\", "", End, Plain),
    write(Plain),
    (   End == 0'"
    ->  true
    ;   End == 0'\\,
        get_char(Stream, Letter),
        once(escape(Letter, Stream, Code)),
        put_code(Code),
        copy_string(Stream)
    ).

escape(Letter, _, Code) :-
    member(Letter-Code, ['"'-0'", (\)-0'\\, (/)-0'/, b-8, f-12, n-10, r-13, t-9]).
escape(u, Stream, Code) :-
    code_unit(Stream, First),
    (   between(0xD800, 0xDFFF, First)
    ->  First < 0xDC00,
        read_string(Stream, 2, "\\u"),
        code_unit(Stream, Second),
        between(0xDC00, 0xDFFF, Second),
        Code is 0x10000 + ((First - 0xD800) << 10) + Second - 0xDC00
    ;   Code = First
    ).

code_unit(Stream, Unit) :-
    read_string(Stream, 4, Text),
    string_chars(Text, Digits),
    maplist(hex_digit, Digits, [A, B, C, D]),
    Unit is A << 12 + B << 8 + C << 4 + D.

hex_digit(Char, Weight) :-
    char_type(Char, xdigit(Weight)).

restored(Strings, Numbered, Term) :-
    (   is_list(Numbered)
    ->  maplist(restored(Strings), Numbered, Term)
    ;   atom(Numbered)
    ->  atom_number(Numbered, Number),
        arg(Number, Strings, Term)
    ;   Numbered = json(Fields)
    ->  Term = json(Restored),
        restored(Strings, Fields, Restored)
    ;   Numbered = (Key=Value)
    ->  restored(Strings, [Key, Value], [Name, Content]),
        Term = (Name=Content)
    ;   Term = Numbered
    ).
