:- module(tprism_safetensors,
          [ write_safetensors/3,
            read_safetensors_header/3
          ]).

/** <module> The safetensors format

Eight bytes give the length of a JSON header. It gives each tensor's type, shape and place among
the bytes that follow, and holds strings under `__metadata__`.
*/

:- use_module(library(apply), [foldl/4, foldl/5, maplist/3]).
:- use_module(library(error), [is_of_type/2]).
:- use_module(library(lists), [member/2, selectchk/3]).
:- use_module(library(pairs), [pairs_values/2]).
:- if(exists_source(library(json))).
:- autoload(library(json), [atom_json_term/3]).
:- else.
:- autoload(library(http/json), [atom_json_term/3]).
:- endif.
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module(streams).

%!  write_safetensors(+File, +Metadata, +Tensors) is det.
%
%   Metadata holds `Name=String`, and Tensors `tensor(Name, Shape, Table)`.

write_safetensors(File, Metadata, Tensors) :-
    foldl(header_entry, Tensors, Entries, 0, _),
    atom_json_term(Json, json(['__metadata__'=json(Metadata)|Entries]), [as(string), width(0)]),
    string_bytes(Json, Bytes, utf8),
    length(Bytes, Length),
    Padded is (Length + 7) // 8 * 8,
    Padding is Padded - Length,
    with_new_file(File, Stream,
                  ( forall(between(0, 7, Place),
                           ( Byte is (Padded >> (8 * Place)) /\ 255, put_byte(Stream, Byte) )),
                    forall(member(Byte, Bytes), put_byte(Stream, Byte)),
                    forall(between(1, Padding, _), put_byte(Stream, 0'\s)),
                    forall(member(tensor(_, _, Table), Tensors), table_write(Table, Stream))
                  )).

header_entry(tensor(Name, Shape, Table), Name=json(Fields), Start, End) :-
    table_layout(Table, _, Bytes),
    once(number_type(Type, float, Bytes)),
    byte_size(Shape, Bytes, Size),
    End is Start + Size,
    Fields = [dtype=Type, shape=Shape, data_offsets=[Start, End]].

number_type('F64', float, 8).
number_type('F32', float, 4).
number_type('F16', float, 2).
number_type('BF16', bfloat, 2).
number_type('I64', signed, 8).
number_type('I32', signed, 4).
number_type('I16', signed, 2).
number_type('I8', signed, 1).
number_type('U64', unsigned, 8).
number_type('U32', unsigned, 4).
number_type('U16', unsigned, 2).
number_type('U8', unsigned, 1).
number_type('BOOL', unsigned, 1).

%!  read_safetensors_header(+Stream, -Metadata, -Entries) is semidet.
%
%   Entries holds `entry(Name, Shape, Encoding, Start)` in the order of the data, which follows
%   with no gaps. Fails if the header is malformed.

read_safetensors_header(Stream, Metadata, Entries) :-
    read_bytes(Stream, 8, LengthBytes),
    bytes_number(little, LengthBytes, Length),
    Length =< 100_000_000,
    read_bytes(Stream, Length, Bytes),
    Bytes = [0'{|_],
    string_bytes(Text, Bytes, utf8),
    atom_string(Json, Text),
    catch(atom_json_term(Json, json(Fields), []), error(syntax_error(_), _), fail),
    (   selectchk('__metadata__'=json(Metadata), Fields, Tensors)
    ->  true
    ;   Metadata = [],
        Tensors = Fields
    ),
    maplist(placed_entry, Tensors, Placed),
    keysort(Placed, Sorted),
    foldl(follows, Sorted, 0, Total),
    check_room(Stream, Total),
    pairs_values(Sorted, Entries).

placed_entry(Name=json(Fields), Start/End-entry(Name, Shape, Encoding, Start)) :-
    memberchk(dtype=Type, Fields),
    memberchk(shape=Shape, Fields),
    memberchk(data_offsets=[Start, End], Fields),
    is_of_type(list(nonneg), [Start, End|Shape]),
    (   number_type(Type, Kind, Bytes)
    ->  Encoding = encoding(Kind, Bytes, little)
    ;   raise(domain_error(number_type, Type), unsupported_type)
    ),
    byte_size(Shape, Bytes, Size),
    End =:= Start + Size.

follows(Start/End-_, Start, End).
