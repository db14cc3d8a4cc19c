:- module(tprism_command_files,
          [ own_terms/3
          ]).

/** <module> Reading the files that pass between the two commands
*/

:- use_module(library(pairs), [pairs_values/2]).
:- use_module('../support/errors').
:- use_module('../files/streams').

%!  own_terms(+File, ?Header, -Terms) is det.

own_terms(File, Header, Terms) :-
    (   catch(read_placed_terms(File, [module(system)], [_-First|Placed]),
              error(syntax_error(_), _), fail),
        subsumes_term(Header, First)
    ->  Header = First,
        pairs_values(Placed, Terms)
    ;   raise(domain_error(intermediate_file, File), "this pack's upprism did not write it")
    ).
