#pragma once

#include "binding/grounding.hpp"
#include "learning/world_model.hpp"

namespace tprism::binding {

/// A ground program with the weights of its choices, and the queries that learning asks of it.
struct Worlds {
  Grounding grounding;
  /// The names of the choices.
  TermSet choices;
  ChoiceWeights weights;
  circuits::ConeFinder cones;
  WorldModel model{weights};
  TermSet columns;

  circuits::GroundProgram& program() { return grounding.program(); }
  circuits::Literal get_literal(term_t term);
  std::vector<circuits::Literal> get_literals(term_t list);
  /// Any term with the values of an answer's variables as arguments names it.
  int column_of(term_t answer, int width);
};

}  // namespace tprism::binding
