#pragma once

#include "facts/relation.hpp"

namespace tprism {

/// The least relation that includes `base` and passes its `carried` column along `steps`. The
/// other columns together name a vertex, and `steps` has two vertices' columns. If the last column
/// is carried, P(a, y) follows from steps(a, b) and P(b, y), unless `blocked` is given and has
/// (a, y). Otherwise P(x, b) follows from P(x, a) and steps(a, b).
Relation linear_closure(const Relation& base, const Relation& steps, const Relation* blocked,
                        int carried, Index universe);

}  // namespace tprism
