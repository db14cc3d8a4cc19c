#pragma once

#include <memory>
#include <unordered_map>

#include "circuits/circuit.hpp"
#include "circuits/formula.hpp"

namespace tprism::circuits {

using CircuitPtr = std::shared_ptr<const Circuit>;

/// Remembers the circuits of the latest formulas. Those have no weights and no constants in them.
class Compiler {
 public:
  CircuitPtr compile(const Cone& cone);
  Index compilations() const { return compilations_; }

 private:
  using Spelling = std::vector<SequenceSet::Word>;
  struct Hash {
    std::size_t operator()(const Spelling& spelling) const;
  };

  void forget();

  std::unordered_map<Spelling, CircuitPtr, Hash> known_;
  Index bytes_ = 0;
  Index compilations_ = 0;
};

}  // namespace tprism::circuits
