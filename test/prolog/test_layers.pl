:- module(test_layers, []).

% A folder imports only from itself and from the folders before it.

:- use_module(library(apply)).
:- use_module(library(filesex)).
:- use_module(library(lists)).
:- use_module(library(plunit)).
:- use_module(library(readutil)).
:- use_module(support).

layers('prolog/tprism',
       [ support, program, rules, datalog, formulas, files, tensor, weighted, worlds, problog,
         learning, switches, dialect, commands, pictures, toplevel
       ]).
layers(cpp,
       [ support, cluster, ops, terms, facts, tensor, equations, planner, backend, cpu, executor,
         relations, messages, circuits, learning, switches, files, loader, binding
       ]).

root(Root) :-
    module_property(test_layers, file(Here)),
    absolute_file_name('../..', Root, [relative_to(Here), file_type(directory)]).

source(Top, Folder, File) :-
    root(Root),
    directory_file_path(Root, Top, Directory),
    directory_member(Directory, Inner, []),
    exists_directory(Inner),
    file_base_name(Inner, Folder),
    directory_member(Inner, File, [extensions([pl, cpp, hpp])]).

imported_folder(File, Folder) :-
    read_file_to_string(File, Text, []),
    split_string(Text, "\n", "", Lines),
    member(Line, Lines),
    member(Start, ["#include \"", ":- use_module('../", ":- reexport('../", ":- autoload('../"]),
    string_concat(Start, Path, Line),
    split_string(Path, "/", "", [Name, _|_]),
    atom_string(Folder, Name).

imports(Top, Folder, Imported, File) :-
    source(Top, Folder, File),
    imported_folder(File, Imported).

:- begin_tests(layers).

test(every_folder_has_its_place, [forall(layers(Top, Layers)), Found == Listed]) :-
    setof(Folder, File^source(Top, Folder, File), Found),
    msort(Layers, Listed).

test(imports_go_downwards, [forall(layers(Top, Layers)), Upwards == []]) :-
    findall(import(Folder, Imported, File), imports(Top, Folder, Imported, File), Imports),
    assertion(( member(import(Above, Below, _), Imports), Above \== Below )),
    findall(File-Imported,
            ( member(import(Folder, Imported, File), Imports),
              once(append(Lower, [Folder|_], Layers)),
              \+ memberchk(Imported, [Folder|Lower])
            ),
            Upwards).

test(only_the_binding_knows_prolog, Folders == [binding]) :-
    setof(Folder,
          File^Text^( source(cpp, Folder, File),
                      read_file_to_string(File, Text, []),
                      \+ \+ sub_string(Text, _, _, _, "#include <SWI-")
                    ),
          Folders).

:- end_tests(layers).
