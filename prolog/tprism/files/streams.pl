:- module(tprism_streams,
          [ with_input/3,
            with_new_file/3,
            with_text_file/3,
            read_placed_terms/3,
            write_terms/2,
            read_bytes/3,
            skip_bytes/2,
            bytes_number/3,
            byte_size/3,
            check_room/2
          ]).

/** <module> Opening files
*/

:- use_module(library(apply), [foldl/4]).
:- use_module(library(lists), [reverse/2]).
:- autoload(library(zlib), [zopen/3]).
:- use_module('../support/cluster').
:- use_module('../support/engine').
:- use_module('../support/errors').

:- meta_predicate
    with_input(+, -, 0),
    with_text_file(+, -, 0),
    with_new_file(+, -, 0).

%!  with_input(+File, -Stream, :Goal) is semidet.
%
%   Runs Goal once on a binary stream, which is unpacked if the file is gzipped. Errors name
%   the file.

with_input(File, Stream, Goal) :-
    absolute_file_name(File, Path, [access(read)]),
    in_place(file(Path),
             setup_call_cleanup(open(Path, read, Raw, [type(binary)]),
                                unpacking(Raw, Stream, Goal),
                                close(Raw))).

unpacking(Raw, Stream, Goal) :-
    set_stream(Raw, buffer_size(65536)),
    (   peek_string(Raw, 2, "\x1f\\x8b\")
    ->  setup_call_cleanup(zopen(Raw, Stream, [format(gzip), close_parent(false)]),
                           catch(once(Goal), error(io_error(read, Stream), _),
                                 raise(domain_error(gzip_file, damaged), damaged_gzip)),
                           close(Stream, [force(true)]))
    ;   Stream = Raw,
        once(Goal)
    ).

%!  with_new_file(+File, -Stream, :Goal) is semidet.
%
%   Runs Goal once on a binary stream. File is replaced only when all of it is on the disk. In a
%   cluster, only the first process does so.

with_new_file(File, Stream, Goal) :-
    written_by_first(with_own_file(File, Stream, Goal)).

with_own_file(File, Stream, Goal) :-
    absolute_file_name(File, Path),
    current_prolog_flag(pid, Process),
    thread_self(Self),
    thread_property(Self, id(Thread)),
    format(atom(Draft), '~w.~w-~w.part', [Path, Process, Thread]),
    in_place(file(Path),
             call_cleanup(( setup_call_cleanup(open(Draft, write, Stream, [type(binary)]),
                                               ( once(Goal), stream_sync(Stream) ),
                                               close(Stream, [force(true)])),
                            rename_file(Draft, Path)
                          ),
                          (   exists_file(Draft) -> delete_file(Draft) ; true ))).

%!  with_text_file(+File, -Stream, :Goal) is semidet.
%!  write_terms(+File, +Terms) is det.
%
%   As with_new_file/3, in UTF-8. The terms read back whatever the operators are.

with_text_file(File, Stream, Goal) :-
    with_new_file(File, Stream, ( set_stream(Stream, encoding(utf8)), Goal )).

write_terms(File, Terms) :-
    with_text_file(File, Stream, forall(member(Term, Terms), write_fact(Stream, Term))).

write_fact(Stream, Term) :-
    format(string(Text), '~k', [Term]),
    (   compound(Term) -> End = '.' ; End = ' .' ),
    format(Stream, '~s~w~n', [Text, End]).

%!  read_placed_terms(+File, +ReadOptions, -Placed) is det.
%
%   `line(Path, Line)-Term` for each term of a Prolog text.

read_placed_terms(File, Options, Placed) :-
    absolute_file_name(File, Path, [access(read)]),
    setup_call_cleanup(open(Path, read, In, [encoding(utf8)]),
                       placed_terms(In, Path, Options, Placed),
                       close(In)).

placed_terms(In, Path, Options, Placed) :-
    read_term(In, Term, [term_position(Position)|Options]),
    (   Term == end_of_file
    ->  Placed = []
    ;   stream_position_data(line_count, Position, Line),
        Placed = [line(Path, Line)-Term|More],
        placed_terms(In, Path, Options, More)
    ).

%!  read_bytes(+Stream, +Count, -Bytes:codes) is semidet.
%
%   Fails if the stream ends first.

read_bytes(Stream, Count, Bytes) :-
    read_string(Stream, Count, Text),
    string_length(Text, Count),
    string_codes(Text, Bytes).

%!  skip_bytes(+Stream, +Count) is semidet.
%
%   Fails if the stream ends first.

skip_bytes(_, 0) :-
    !.
skip_bytes(Stream, Count) :-
    Piece is min(Count, 1 << 20),
    \+ \+ ( read_string(Stream, Piece, Text), string_length(Text, Piece) ),
    Rest is Count - Piece,
    skip_bytes(Stream, Rest).

%!  bytes_number(+Order, +Bytes, -Number) is det.
%
%   Order is `big` or `little`.

bytes_number(big, Bytes, Number) :-
    foldl(add_byte, Bytes, 0, Number).
bytes_number(little, Bytes, Number) :-
    reverse(Bytes, Reversed),
    bytes_number(big, Reversed, Number).

add_byte(Byte, Before, After) :-
    After is Before << 8 \/ Byte.

%!  byte_size(+Shape, +BytesEach, -Bytes) is det.

byte_size(Shape, BytesEach, Bytes) :-
    foldl(times, Shape, BytesEach, Bytes).

times(Factor, Before, After) :-
    After is Before * Factor.

%!  check_room(+Stream, +Bytes) is det.
%
%   Refuses a header that claims more than its file holds, before any memory is taken.

check_room(Stream, Bytes) :-
    (   stream_property(Stream, file_name(File)),
        stream_property(Stream, reposition(true)),
        size_file(File, Size),
        byte_count(Stream, Read),
        Read + Bytes > Size
    ->  Left is Size - Read,
        raise(domain_error(tensor_file, File), truncated(Bytes, Left))
    ;   true
    ).
