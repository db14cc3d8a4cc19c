#pragma once

#include "backend/accelerator.hpp"
#include "relations/query.hpp"
#include "support/key_index.hpp"

/// Binary relations as the dense matrices that a GPU takes.
namespace tprism {

/// Only the constants that occur take a row or a column.
using BitAxis = KeyIndex<Id>;
/// A matrix of this many constants takes 128 MB as bits.
constexpr Index kLongestBitAxis = 1 << 15;

void gather_constants(const Relation& matrix, BitAxis& rows, BitAxis& columns);
Reservation room_for_bits(Index matrices, Index rows, Index columns);
BitMatrix packed(const Relation& matrix, const BitAxis& rows, const BitAxis& columns);
RelationPtr unpacked(const BitMatrix& matrix, const BitAxis& rows, const BitAxis& columns);

/// For a query that is one product of two matrices. Null where the work stays on the CPU.
RelationPtr product_on_gpu(const Query& query);

}  // namespace tprism
