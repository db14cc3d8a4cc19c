#include "learning/shards.hpp"

#include <algorithm>
#include <limits>

#include "support/settings.hpp"

namespace tprism {
namespace {

constexpr double kMostBriefWork = 1 << 26;

double products_in(const Program& program) {
  double total = 0;
  for (const Instruction& instruction : program.instructions) {
    if (std::holds_alternative<Fixpoint>(instruction)) return std::numeric_limits<double>::max();
    if (const auto* unfold = std::get_if<Unfold>(&instruction))
      total += static_cast<double>(unfold->count * unfold->map->size);
    if (const auto* product = std::get_if<SparseProduct>(&instruction))
      total += static_cast<double>(length(product->map->values) * product->width);
    const auto* const contract = std::get_if<Contract>(&instruction);
    if (contract == nullptr) continue;
    auto products = static_cast<double>(contract->count);
    for (const Loop& loop : contract->loops) products *= static_cast<double>(loop.extent);
    total += products;
  }
  return total;
}

}  // namespace

int shards_for(const Program& program) {
  constexpr Index kMostParameters = 1 << 16;
  // Each shard repeats every instruction, and has a gradient of its own to be added up.
  constexpr Index kWorkPerInstruction = 1 << 16;
  constexpr Index kWorkPerParameter = 32;
  Index parameters = 0;
  for (const TableGradient& gradient : program.gradients) parameters += gradient.table->size();
  if (parameters > kMostParameters || !is_brief(program)) return 1;
  const Index least_work =
      kWorkPerInstruction * length(program.instructions) + kWorkPerParameter * parameters;
  return static_cast<int>(std::clamp<Index>(static_cast<Index>(products_in(program)) / least_work,
                                            1, settings().threads));
}

bool is_brief(const Program& program) { return products_in(program) <= kMostBriefWork; }

}  // namespace tprism
