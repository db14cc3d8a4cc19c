:- module(install, [install/2]).

:- use_module(library(prolog_pack)).
:- use_module(library(settings)).

install(Source, Folder) :-
    set_setting(prolog_pack:server, ''),
    current_prolog_flag(version, Version),
    (   Version >= 90122 -> Where = pack_directory(Folder) ; Where = package_directory(Folder) ),
    Options = [interactive(false), inquiry(false), register(false), Where],
    (   Source = archive(File)
    ->  pack_install(File, Options)
    ;   Source = git(Repository),
        pack_install(tprism, [url(Repository), git(true), pack(tprism)|Options])
    ).
