#pragma once

#include "circuits/formula.hpp"

namespace tprism::circuits {

/// Adds to the program, for each root of the cone, an atom that holds if one of its `count`
/// likeliest proofs does. A proof is a value for each of some choices.
///
/// Each gate keeps only its best proofs. That can lose a proof whose parts share choices, so the
/// gates keep more and more, until none that was dropped could have won or the work grows large.
std::vector<Literal> add_top_proofs(GroundProgram& program, const Cone& cone,
                                    const std::vector<double>& weights, Index count);

}  // namespace tprism::circuits
