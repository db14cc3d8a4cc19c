:- module(tprism_problog_read,
          [ read_problog/2
          ]).

/** <module> The syntax of ProbLog's files

Its operators are those of modules that hold nothing else, so no other text sees them.
*/

:- use_module(library(lists), [member/2]).

:- forall(( member(Module, [tprism_problog_syntax, tprism_problog_aggregates]),
            member(op(Priority, Type, Name),
                   [ op(1200, xfx, <-), op(1000, xfx, ::), op(900, fy, not), op(950, xfx, =>),
                     op(600, xfy, :), op(500, yfx, #), op(500, yfx, ><), op(0, fx, table),
                     op(0, fx, dynamic), op(0, fx, public), op(0, fx, initialization),
                     % With no space between them, the two are read as one name.
                     op(1000, xfx, ::\+)
                   ])
          ),
          op(Priority, Type, Module:Name)).
% For heads such as total(sum<X>). It is tried second, since it makes comparisons ambiguous.
:- op(100, xf, tprism_problog_aggregates:(>)).

%!  read_problog(+Path, -Placed) is det.
%
%   `line(Path, Line)-Term` for each of its terms.

read_problog(Path, Placed) :-
    setup_call_cleanup(open(Path, read, In, [encoding(utf8)]), terms(In, Path, Placed), close(In)).

terms(In, Path, Placed) :-
    stream_property(In, position(Start)),
    Options = [term_position(Position), double_quotes(string)],
    catch(read_term(In, Term, [module(tprism_problog_syntax)|Options]),
          error(syntax_error(Why), Context),
          (   set_stream_position(In, Start),
              read_term(In, Term, [module(tprism_problog_aggregates), syntax_errors(quiet)|Options])
          ->  true
          ;   throw(error(syntax_error(Why), Context))
          )),
    (   Term == end_of_file
    ->  Placed = []
    ;   stream_position_data(line_count, Position, Line),
        Placed = [line(Path, Line)-Term|More],
        terms(In, Path, More)
    ).
