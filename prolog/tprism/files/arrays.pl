:- module(tprism_arrays,
          [ read_array/4,
            write_npy/3
          ]).

/** <module> Array files: .npy, IDX, HDF5 and safetensors

The first bytes tell the format, whatever the file's name.
*/

:- use_module(library(apply), [maplist/2]).
:- use_module(library(dcg/basics), [blanks//0, integer//1, string_without//2]).
:- use_module(library(lists), [member/2]).
:- use_module(library(option), [option/2, option/3]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module(hdf5).
:- use_module(safetensors).
:- use_module(streams).

:- meta_predicate
    read_array(+, +, 2, -),
    read_dataset(+, +, +, 2, -).

%!  read_array(+File, +Options, :TableFor, -Table) is det.
%
%   Fills the table that `call(TableFor, StoredShape, Table)` makes. Options are `scale(Factor)`
%   and, for a file of several arrays, `name(Name)`.

read_array(File, Options, TableFor, Table) :-
    option(scale(Scale), Options, 1),
    with_input(File, Stream,
               (   peek_string(Stream, 4, "\x89\HDF")
               ->  read_dataset(File, Options, Scale, TableFor, Table)
               ;   read_header(Stream, File, Options, array(Shape, Encoding, Order)),
                   arg(2, Encoding, Bytes),
                   byte_size(Shape, Bytes, Size),
                   check_room(Stream, Size),
                   call(TableFor, Shape, Table),
                   table_read(Table, Stream, Encoding, Scale),
                   (   Order == columns -> table_from_column_major(Table, Shape) ; true )
               )).

read_dataset(File, Options, Scale, TableFor, Table) :-
    (   option(name(Name), Options),
        dataset_shape(File, Name, Shape)
    ->  true
    ;   stored_datasets(File, Pairs),
        findall(entry(Path, Stored, _, _), member(Path-Stored, Pairs), Entries),
        chosen_entry(Entries, Options, entry(Name, Shape, _, _))
    ),
    call(TableFor, Shape, Table),
    table_layout(Table, _, Bytes),
    with_dataset(File, Name, Bytes, Stream,
                 table_read(Table, Stream, encoding(float, Bytes, little), Scale)).

%!  write_npy(+File, +Shape, +Table) is det.

write_npy(File, Shape, Table) :-
    table_layout(Table, _, Bytes),
    with_output_to(string(Extents), forall(member(Extent, Shape), format('~d, ', [Extent]))),
    format(string(Header), "{'descr': '<f~d', 'fortran_order': False, 'shape': (~s), }",
           [Bytes, Extents]),
    string_length(Header, Length),
    Padded is (Length + 74) // 64 * 64 - 10,
    High is Padded >> 8,
    Low is Padded /\ 255,
    Spaces is Padded - Length - 1,
    with_new_file(File, Stream,
                  ( format(Stream, '\x93\NUMPY~s~s~*c~n', [[1, 0, Low, High], Header, Spaces, 32]),
                    table_write(Table, Stream)
                  )).

read_header(Stream, File, Options, Array) :-
    peek_string(Stream, 9, Start),
    string_codes(Start, Codes),
    (   file_format(Codes, Format)
    ->  true
    ;   raise(domain_error(tensor_file, File), unknown_array_format)
    ),
    (   header(Format, Stream, Options, Array)
    ->  true
    ;   raise(domain_error(tensor_file, File), bad_header(Format))
    ).

file_format([0x93, 0'N, 0'U, 0'M, 0'P, 0'Y|_], npy).
file_format([_, _, _, _, 0, 0, 0, 0, 0'{], safetensors).
file_format([0, 0, Type|_], idx) :-
    idx_type(Type, _, _).

header(npy, Stream, _, array(Shape, Encoding, Order)) :-
    read_bytes(Stream, 8, [_, _, _, _, _, _, Version, _]),
    (   Version =:= 1 -> Width = 2 ; Width = 4 ),
    read_bytes(Stream, Width, LengthBytes),
    bytes_number(little, LengthBytes, Length),
    Length < 1 << 20,
    read_bytes(Stream, Length, Text),
    phrase((blanks, "{", npy_fields(Fields), blanks), Text),
    memberchk(descr-text(Description), Fields),
    memberchk(fortran_order-order(Order), Fields),
    memberchk(shape-tuple(Shape), Fields),
    npy_encoding(Description, Encoding).
header(idx, Stream, _, array(Shape, encoding(Kind, Bytes, big), rows)) :-
    read_bytes(Stream, 4, [0, 0, Type, Rank]),
    idx_type(Type, Kind, Bytes),
    length(Shape, Rank),
    maplist(idx_extent(Stream), Shape).
header(safetensors, Stream, Options, array(Shape, Encoding, rows)) :-
    read_safetensors_header(Stream, _, Entries),
    chosen_entry(Entries, Options, entry(_, Shape, Encoding, Start)),
    skip_bytes(Stream, Start).

chosen_entry(Entries, Options, Entry) :-
    Entry = entry(Name, _, _, _),
    (   option(name(Text), Options)
    ->  atom_string(Name, Text),
        memberchk(Entry, Entries)
    ;   Entries = [Entry]
    ),
    !.
chosen_entry(Entries, Options, _) :-
    findall(Name, member(entry(Name, _, _, _), Entries), Names),
    option(name(Wanted), Options, unnamed),
    raise(existence_error(stored_tensor, Wanted), choose_name(Names)).

idx_type(0x08, unsigned, 1).
idx_type(0x09, signed, 1).
idx_type(0x0B, signed, 2).
idx_type(0x0C, signed, 4).
idx_type(0x0D, float, 4).
idx_type(0x0E, float, 8).

idx_extent(Stream, Extent) :-
    read_bytes(Stream, 4, Bytes),
    bytes_number(big, Bytes, Extent).

npy_encoding(Description, encoding(Kind, Bytes, Order)) :-
    (   atom_codes(Description, [Mark, Letter|Digits]),
        memberchk(Mark-Order, [0'<-little, 0'>-big, 0'|-little, 0'=-little]),
        memberchk(Letter-Kind, [0'f-float, 0'i-signed, 0'u-unsigned, 0'b-unsigned]),
        memberchk(Digits-Bytes, [`1`-1, `2`-2, `4`-4, `8`-8])
    ->  true
    ;   raise(domain_error(number_type, Description), unsupported_type)
    ).

npy_fields([]) -->
    blanks, "}", !.
npy_fields([Key-Value|Fields]) -->
    blanks, npy_value(text(Key)), blanks, ":", blanks, npy_value(Value), npy_comma,
    npy_fields(Fields).

npy_comma -->
    blanks, ( "," -> [] ; [] ).

npy_value(text(Text)) -->
    [Quote], { memberchk(Quote, `'"`) }, !,
    string_without([Quote], Codes), [Quote],
    { atom_codes(Text, Codes) }.
npy_value(order(columns)) --> "True", !.
npy_value(order(rows)) --> "False", !.
npy_value(tuple(Extents)) --> "(", npy_extents(Extents).

npy_extents([]) -->
    blanks, ")", !.
npy_extents([Extent|Extents]) -->
    blanks, integer(Extent), { Extent >= 0 }, ( "L" -> [] ; [] ), npy_comma,
    npy_extents(Extents).
