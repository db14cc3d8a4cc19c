:- module(support,
          [ program/2,
            clauses_module/2,
            near/2,
            near/3,
            with_flag/3,
            in_double/1,
            raises/3,
            warnings/2,
            scratch_file/2,
            scratch_file/3,
            fixture/2,
            child_prolog/2,
            run_program/5
          ]).

:- use_module(library(tprism), []).
:- use_module(library(apply)).
:- use_module(library(gensym)).
:- use_module(library(lists)).
:- use_module(library(plunit)).
:- use_module(library(process)).

:- meta_predicate with_flag(+, +, 0), in_double(0), raises(0, +, +), warnings(0, -).

% CTest takes the status 77 for a skipped test.
:- public run_tests_on/1.

run_tests_on(Device) :-
    set_prolog_flag(tprism_device, Device),
    catch(tprism:tprism_statistics(_), error(existence_error(device, cuda), _), halt(77)),
    run_tests.

% Loads the text into a new module, as the file Module.pl.
program(Text, Module) :-
    gensym(program, Module),
    file_name_extension(Module, pl, File),
    (   sub_string(Text, 0, _, _, ":- use_module(library(tprism/prism))")
    ->  Whole = Text
    ;   string_concat(":- use_module(library(tprism)). ", Text, Whole)
    ),
    setup_call_cleanup(open_string(Whole, In), load_files(Module:File, [stream(In)]), close(In)).

clauses_module(Clauses, Module) :-
    program("", Module),
    forall(member(Clause, Clauses), assertz(Module:Clause)).

near(Found, Expected) :-
    near(Found, Expected, 1.0e-5).

near(Found, Expected, Tolerance) :-
    (   is_near(Tolerance, Found, Expected) -> true ; throw(not_near(Found, Expected)) ).

is_near(Tolerance, Found, Expected) :-
    (   is_list(Expected)
    ->  maplist(is_near(Tolerance), Found, Expected)
    ;   number(Found),
        abs(Found - Expected) =< Tolerance * max(1, abs(Expected))
    ).

with_flag(Flag, Value, Goal) :-
    current_prolog_flag(Flag, Before),
    setup_call_cleanup(set_prolog_flag(Flag, Value), once(Goal), set_prolog_flag(Flag, Before)).

in_double(Goal) :-
    with_flag(tprism_precision, double, Goal).

% Goal raises Formal, and its message holds each of the Parts.
raises(Goal, Formal, Parts) :-
    catch(( Goal -> Error = succeeded ; Error = failed ), Error, true),
    (   subsumes_term(error(Formal, _), Error),
        message_text(Error, Text),
        forall(member(Part, Parts), sub_atom(Text, _, _, _, Part))
    ->  true
    ;   message_text(Error, Text),
        throw(wrong_outcome(Error, Text))
    ).

message_text(Term, Text) :-
    phrase(prolog:translate_message(Term), Lines),
    with_output_to(string(Text), print_message_lines(current_output, '', Lines)).

:- thread_local heard/1.

% The hook goes first, since plunit has one too that fails a test for any warning.
warnings(Goal, Texts) :-
    Hook = (user:thread_message_hook(Warning, warning, _) :- assertz(support:heard(Warning))),
    setup_call_cleanup(asserta(Hook, Reference), once(Goal), erase(Reference)),
    findall(Text, ( retract(heard(Message)), message_text(Message, Text) ), Texts).

% A name in a folder that is removed at halt.
scratch_file(Extension, File) :-
    scratch_folder(Folder),
    gensym(file, Name),
    format(atom(File), '~w/~w.~w', [Folder, Name, Extension]).

% Bytes is a list of bytes, or a string whose characters are bytes.
scratch_file(Extension, Bytes, File) :-
    scratch_file(Extension, File),
    setup_call_cleanup(open(File, write, Out, [encoding(octet)]), format(Out, '~s', [Bytes]),
                       close(Out)).

:- table scratch_folder/1 as shared.

scratch_folder(Folder) :-
    tmp_file(tprism, Folder),
    make_directory(Folder),
    at_halt(delete_directory_and_contents(Folder)).

fixture(Name, File) :-
    module_property(support, file(Here)),
    absolute_file_name('../fixtures'/Name, File, [relative_to(Here)]).

% The words that start another Prolog on this copy of the library, and run main/0 of the text.
child_prolog(Text, [Prolog, '-p', Path, '--on-error=status', '-g', main, '-t', halt, File]) :-
    current_prolog_flag(executable, Prolog),
    module_property(tprism, file(Main)),
    file_directory_name(Main, Library),
    atom_concat('library=', Library, Path),
    string_concat(":- use_module(library(tprism)).\n", Text, Whole),
    scratch_file(pl, Whole, File).

% Output has what it wrote to both streams.
run_program(Program, Arguments, Options, Status, Output) :-
    process_create(Program, Arguments,
                   [stdin(null), stdout(pipe(Out)), stderr(pipe(Out)), process(Process)|Options]),
    call_cleanup(read_string(Out, _, Output), close(Out)),
    process_wait(Process, Status).
