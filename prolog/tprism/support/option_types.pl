:- module(tprism_option_types,
          [ option_types/2
          ]).

/** <module> The options of each predicate

They are checked when it runs, and declared for check_predicate_options/0 and the editor.
*/

:- use_module(library(lists), [append/3]).

%!  option_types(+Domain, -Known) is det.
%
%   Known holds `Name(Type)` for each option. A type is one of must_be/2, `positive_number`,
%   `nonneg_number`, `share` for a number from 0 to below 1, or `-Type` for an output.

option_types(Domain, Known) :-
    own_types(Domain, Own, Shared),
    (   Shared == none -> Known = Own ; option_types(Shared, More), append(Own, More, Known) ).

own_types(objective,
          [ loss(callable), label(positive_integer), margin(nonneg_number),
            negatives(positive_integer), seed(integer), max_depth(any),
            semantics(oneof([proofs, worlds]))
          ],
          none).
own_types(learn_option,
          [ optimizer(oneof([sgd, projected, adagrad, adam, adadelta])),
            learning_rate(nonneg_number), mean_decay(share), square_decay(share),
            epsilon(positive_number), epochs(nonneg), batch_size(positive_integer),
            l1(nonneg_number), l2(nonneg_number), n3(nonneg_number), n3_moduli(boolean),
            clip(positive_number), validate(nonvar), patience(nonneg), checkpoint(ground),
            progress(boolean), history(-list), candidates(positive_integer)
          ],
          objective).
own_types(evaluate_option, [filter(nonvar)], objective).
own_types(depth_option, [max_depth(any)], none).
own_types(proof_weight_option,
          [ semiring(oneof([sum_product, max_product, min_plus])),
            normalize(oneof([none, sum, softmax, log]))
          ],
          depth_option).
own_types(best_proof_option, [semiring(oneof([max_product, min_plus]))], depth_option).
own_types(probability_option, [evidence(list), method(nonvar), seed(integer)], none).
own_types(load_examples_option,
          [ header(boolean), skip(nonneg), separator(atom), quotes(boolean),
            malformed(oneof([error, skip])), skipped(-nonneg)
          ],
          none).
own_types(load_facts_option,
          [ as(ground), relation_column(positive_integer), store(oneof([clauses, engine])),
            types(list(oneof([atom, integer, number, weight])))
          ],
          load_examples_option).
own_types(tensor_atom_option, [init(ground), trainable(boolean)], none).
own_types(set_tensor_option, [trainable(boolean), scale(number), name(text)], none).
own_types(bmlp_option, [output_name(atom)], none).
