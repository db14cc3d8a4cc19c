#pragma once

#include <memory>

#include "binding/symbols.hpp"
#include "facts/store.hpp"

namespace tprism::binding {

/// A store with the meaning of its numbers.
struct Matrix {
  std::shared_ptr<Symbols> symbols;
  StorePtr store;
  /// For a user's matrix: the constants that a complement of it ranges over.
  std::shared_ptr<Matrix> domain;
};

template <>
inline constexpr const char* kHandleName<Matrix> = "tprism_matrix";

template <>
inline std::string summary_of(const Matrix& matrix) {
  const auto lock = matrix.symbols->lock();
  return std::to_string(matrix.store->current()->size()) + " facts, ";
}

inline Matrix& get_matrix(term_t term) { return *Handle<Matrix>::get(term); }

inline term_t make_matrix(std::shared_ptr<Symbols> symbols, RelationPtr contents) {
  auto store = std::make_shared<Store>(contents->arity());
  store->overwrite(std::move(contents));
  return Handle<Matrix>::make(
      std::make_shared<Matrix>(Matrix{std::move(symbols), std::move(store), {}}));
}

}  // namespace tprism::binding
