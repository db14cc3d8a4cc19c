:- module(tprism_hdf5,
          [ has_hdf5/0,
            is_hdf5_file/1,
            dataset_shape/3,
            stored_datasets/2,
            with_dataset/5,
            write_datasets/2
          ]).

/** <module> HDF5 files, through a module that is loaded on first use
*/

:- use_module(library(memfile), [free_memory_file/1, new_memory_file/1, open_memory_file/4]).
:- use_module(library(shlib), [load_foreign_library/1]).
:- use_module('../support/engine').
:- use_module('../support/errors').
:- use_module(streams).

:- meta_predicate with_dataset(+, +, +, -, 0).

%!  has_hdf5 is semidet.

has_hdf5 :-
    foreign_file(tprism_hdf5, Library),
    absolute_file_name(Library, _, [file_type(executable), access(read), file_errors(fail)]),
    load_foreign_library(Library).

% The module's predicates take the file first, and fail where the library does.
call_on(File, Name, Arguments) :-
    (   has_hdf5 -> true ; raise(existence_error(library, hdf5), needs_hdf5, [file(File)]) ),
    absolute_file_name(File, Path),
    Goal =.. [Name, Path|Arguments],
    (   call(Goal) -> true ; raise(domain_error(tensor_file, File), hdf5_failed, [file(Path)]) ).

%!  is_hdf5_file(+File) is semidet.

is_hdf5_file(File) :-
    with_input(File, Stream, peek_string(Stream, 4, Start)),
    Start == "\x89\HDF".

%!  dataset_shape(+File, +Path, -Shape) is semidet.

dataset_shape(File, Path, Shape) :-
    call_on(File, hdf5_datasets, [Path, Pairs]),
    Pairs = [_-Shape].

%!  stored_datasets(+File, -Pairs) is det.
%
%   `Path-Shape` for each of the file's arrays.

stored_datasets(File, Pairs) :-
    call_on(File, hdf5_datasets, [_, Pairs]).

%!  with_dataset(+File, +Path, +Bytes, -Stream, :Goal) is semidet.
%
%   Stream has the array as little-endian floats of so many Bytes.

with_dataset(File, Path, Bytes, Stream, Goal) :-
    setup_call_cleanup(new_memory_file(Copy),
                       ( setup_call_cleanup(open_memory_file(Copy, write, Out, [encoding(octet)]),
                                            call_on(File, hdf5_copy, [Path, Bytes, Out]),
                                            close(Out)),
                         setup_call_cleanup(open_memory_file(Copy, read, Stream, [encoding(octet)]),
                                            once(Goal), close(Stream))
                       ),
                       free_memory_file(Copy)).

%!  write_datasets(+File, +Datasets) is det.
%
%   Each is `dataset(Path, integer|float, Shape, Numbers, Attributes)`, where an attribute is
%   `Name-Texts`.

write_datasets(File, Datasets) :-
    call_on(File, hdf5_write, [Datasets]).
