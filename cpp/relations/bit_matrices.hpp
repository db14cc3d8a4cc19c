#pragma once

#include "relations/query.hpp"

/// Dense Boolean work on a GPU. Each function returns null where the work stays on the CPU.
namespace tprism {

/// For a query that is one product of two matrices.
RelationPtr product_on_gpu(const Query& query);

RelationPtr closure_on_gpu(const Relation& steps);

}  // namespace tprism
