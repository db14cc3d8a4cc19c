:- module(lint,
          [ lint/0
          ]).

/** <module> Checks the Prolog files named on the command line

Every finding is a warning, which `--on-warning=status` turns into a failure.
*/

:- use_module(library(check), [check/0]).
:- use_module(library(lists), [member/2]).
:- use_module(library(readutil), [read_file_to_string/3]).

%!  lint is det.

lint :-
    current_prolog_flag(argv, Files),
    forall(member(File, Files), load_files(File, [if(not_loaded), imports([])])),
    check,
    forall(member(File, Files), check_file(File)).

check_file(File) :-
    read_file_to_string(File, Text, []),
    split_string(Text, "\n", "", Lines),
    forall(( member(Line, Lines), string_length(Line, Length), Length > 100 ),
           print_message(warning, format('~w: a line is too long: ~s', [File, Line]))),
    forall(undocumented(File, Lines, Name),
           print_message(warning, format('~w: ~q has no mode line', [File, Name]))).

undocumented(File, Lines, Name) :-
    \+ sub_atom(File, 0, _, _, test),
    absolute_file_name(File, Path),
    module_property(Module, file(Path)),
    module_property(Module, exports(Exports)),
    member(Name/Arity, Exports),
    functor(Head, Name, Arity),
    \+ predicate_property(Module:Head, imported_from(_)),
    \+ ( member(Line, Lines), is_mode_line(Line, Name) ).

is_mode_line(Line, Name) :-
    member(After, ['(', ' ', /]),
    format(string(Start), '%!  ~w~w', [Name, After]),
    string_concat(Start, _, Line).
