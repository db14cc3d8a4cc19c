:- module(tprism_picture_text,
          [ term_label/2
          ]).

/** <module> Terms as the labels of pictures
*/

%!  term_label(+Term, -Label:string) is det.
%
%   Short, and with no control characters. Each format still escapes it in its own way.

term_label(Term, Label) :-
    copy_term_nat(Term, Copy),
    numbervars(Copy, 0, _, [singletons(true)]),
    format(string(Text), '~W', [Copy, [quoted(true), numbervars(true), max_depth(12)]]),
    (   sub_string(Text, 0, 60, After, Start), After > 3
    ->  string_concat(Start, "...", Label)
    ;   Label = Text
    ).
