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
:- use_module(library(memfile),
              [ free_memory_file/1, memory_file_to_atom/3, new_memory_file/1, open_memory_file/4,
                size_memory_file/3
              ]).
:- use_module(library(pairs), [pairs_values/2]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module(long_json).
:- use_module(streams).

:- meta_predicate
    with_header(-, 0),
    with_header_stream(+, +, +, -, 0).

%!  write_safetensors(+File, +Metadata, +Tensors) is det.
%
%   Metadata holds `Name=String`, and Tensors `tensor(Name, Shape, Table)`.

write_safetensors(File, Metadata, Tensors) :-
    foldl(header_entry, Tensors, Entries, 0, _),
    Json = json(['__metadata__'=json(Metadata)|Entries]),
    with_header(Header,
                ( with_header_stream(Header, write, utf8, Out, write_json(Out, Json)),
                  with_new_file(File, Stream, write_parts(Stream, Header, Tensors))
                )).

write_parts(Stream, Header, Tensors) :-
    size_memory_file(Header, Length, octet),
    Padded is (Length + 7) // 8 * 8,
    Padding is Padded - Length,
    forall(between(0, 7, Place), ( Byte is Padded >> (8 * Place) /\ 255, put_byte(Stream, Byte) )),
    with_header_stream(Header, read, octet, In, copy_stream_data(In, Stream)),
    forall(between(1, Padding, _), put_byte(Stream, 0'\s)),
    forall(member(tensor(_, _, Table), Tensors), table_write(Table, Stream)).

% A header holds a model's keys, and so may be too long for the stacks.
with_header(Header, Goal) :-
    setup_call_cleanup(new_memory_file(Header), once(Goal), free_memory_file(Header)).

with_header_stream(Header, Mode, Encoding, Stream, Goal) :-
    setup_call_cleanup(open_memory_file(Header, Mode, Stream, [encoding(Encoding)]),
                       ( set_stream(Stream, newline(posix)), once(Goal) ),
                       close(Stream)).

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
    Length < 1 << 31,
    peek_byte(Stream, 0'{),
    with_header(Header,
                ( with_header_stream(Header, write, octet, Out,
                                     copy_stream_data(Stream, Out, Length)),
                  size_memory_file(Header, Length, octet),
                  memory_file_to_atom(Header, Json, utf8)
                )),
    setup_call_cleanup(open_string(Json, In), read_long_json(In, json(Fields)), close(In)),
    (   selectchk('__metadata__'=Notes, Fields, Tensors)
    ->  (   Notes == @(null) -> Metadata = [] ; Notes = json(Metadata) )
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
