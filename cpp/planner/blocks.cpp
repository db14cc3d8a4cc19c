#include "planner/blocks.hpp"

#include <algorithm>

#include "planner/layout.hpp"
#include "support/settings.hpp"

namespace tprism {
namespace {

constexpr Index kBestBlockBytes = 1 << 19;
constexpr Index kLargestBlockBytes = 1 << 30;
/// Planning and starting an instruction takes as long as moving so many entries.
constexpr double kEntriesPerInstruction = 12000;
/// Blocks may move so many times the entries, since theirs come from the cache.
constexpr double kCacheGain = 1.3;

double entries_touched(const Contract& contract, const Access& access, Index Loop::*stride) {
  double entries = access.offsets.is_shared() ? 1 : static_cast<double>(contract.count);
  for (const Loop& loop : contract.loops)
    entries *= loop.*stride != 0 ? static_cast<double>(loop.extent) : 1;
  return entries;
}

double traffic(const Program& program, const std::vector<Instruction>& code) {
  double entries = kEntriesPerInstruction * static_cast<double>(code.size());
  for (const Instruction& instruction : code) {
    if (const auto* contract = std::get_if<Contract>(&instruction)) {
      entries += entries_touched(*contract, contract->out, &Loop::out) +
                 entries_touched(*contract, contract->left, &Loop::left) +
                 entries_touched(*contract, contract->right, &Loop::right);
    } else if (const auto* apply = std::get_if<Apply>(&instruction)) {
      entries += 2 * static_cast<double>(apply->function.result_size());
    } else if (const auto* gradient = std::get_if<UnaryGradient<Mapping>>(&instruction)) {
      entries += 3 * static_cast<double>(gradient->forward.function.result_size());
    } else if (const auto* unfold = std::get_if<Unfold>(&instruction)) {
      entries += 2 * static_cast<double>(unfold->count * unfold->map->size);
    } else if (const auto* product = std::get_if<SparseProduct>(&instruction)) {
      entries += static_cast<double>(length(product->map->values) * (product->width + 4));
    } else if (const auto* fixpoint = std::get_if<Fixpoint>(&instruction)) {
      entries += traffic(program, fixpoint->body);
    } else {
      entries += 2 * static_cast<double>(program.values[inputs_of(instruction)[0]].size);
    }
  }
  return entries;
}

}  // namespace

BlockPlanner::BlockPlanner(const Program& whole, Index count, const Device& device, bool has_cache)
    : whole_(whole),
      count_(count),
      device_(device),
      has_cache_(has_cache),
      bytes_(temporary_bytes(whole, device)) {}

Index BlockPlanner::temporary_bytes(const Program& program, const Device& device) {
  std::vector<bool> is_elsewhere;
  for (const Value& value : program.values) is_elsewhere.push_back(value.table != nullptr);
  for (const TableGradient& gradient : program.gradients) is_elsewhere[gradient.dense] = true;
  return lay_out(program, is_elsewhere).size * device.element_size();
}

Index BlockPlanner::size_for_cache(const std::function<Program(Index)>& plan) const {
  if (!has_cache_ || bytes_ <= kCachedBytes) return count_;
  // Blocks sum a dense gradient for each table, which is cleared and then read.
  double dense = 0;
  for (const TableGradient& gradient : whole_.gradients)
    dense += static_cast<double>(gradient.table->size());
  const double allowed = kCacheGain * traffic(whole_, whole_.instructions) - dense;
  for (Index size = std::max<Index>(1, count_ / (bytes_ / kBestBlockBytes)); size <= count_ / 4;
       size *= 2) {
    const Program part = plan(size);
    if (temporary_bytes(part, device_) > bytes_ / 3) break;
    const double blocks = static_cast<double>(count_) / static_cast<double>(size);
    if (blocks * traffic(part, part.instructions) <= allowed) return size;
  }
  return count_;
}

Index BlockPlanner::block_size(const std::function<Program(Index)>& plan) const {
  const Index room = std::min(kLargestBlockBytes, settings().memory_limit / 4);
  Index size = size_for_cache(plan);
  if (bytes_ <= room) return size;
  for (Index bytes = size == count_ ? bytes_ : temporary_bytes(plan(size), device_);
       bytes > room && size > 1;) {
    const Index fewer =
        std::clamp<Index>(size / (bytes / std::max<Index>(room, 1)), 1, (size + 1) / 2);
    const Index smaller = temporary_bytes(plan(fewer), device_);
    // What is left is what all the members share.
    if (smaller > bytes - bytes / 4) break;
    size = fewer;
    bytes = smaller;
  }
  return size;
}

}  // namespace tprism
