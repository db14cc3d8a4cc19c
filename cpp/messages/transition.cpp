#include "messages/transition.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "support/prefetch.hpp"

namespace tprism::weighted {
namespace {

constexpr Index kRowsAtOnce = 64;
constexpr Index kCachedIds = 1 << 18;

}  // namespace

void Transition::cover(const Message& message, double zero, TupleIndex* missing) {
  is_growing_ = false;
  if (built_ == source_count()) return;
  rows_.resize(source_count());
  std::vector<int> wanted;
  for_active_columns(
      message, zero, [&](int column) { return rows_[column].begin >= 0; },
      [&](int column) { wanted.push_back(column); });
  if (wanted.empty()) return;
  Joiner joiner(join_);
  for (Index first = 0; first < length(wanted); first += kRowsAtOnce) {
    const Span<const int> columns{&wanted[first], std::min(kRowsAtOnce, length(wanted) - first)};
    if (lookup_ && length(lookup_->facts->tuples) > kCachedIds) ask_for_facts(columns, joiner);
    for (const int column : columns) {
      poll_now_and_then();
      if (rows_[column].begin < 0) build_row(column, joiner, missing);
    }
  }
}

/// A row's facts are four cache misses away. Taken a step at a time, those of many rows overlap.
void Transition::ask_for_facts(Span<const int> columns, Joiner& joiner) const {
  std::array<int, kRowsAtOnce> keys;
  Index count = 0;
  for (const int column : columns) {
    keys[count] = joiner.enter(column) ? lookup_->keys.find(joiner.key()) : -1;
    count += static_cast<Index>(keys[count] >= 0);
  }
  for (Index k = 0; k < count; ++k) prefetch(lookup_->facts_of(keys[k]).begin());
  for (Index k = 0; k < count; ++k) {
    const Span<const int> facts = lookup_->facts_of(keys[k]);
    if (!facts.empty()) prefetch(lookup_->facts->tuple(facts[0]));
  }
}

void Transition::build_row(int column, Joiner& joiner, TupleIndex* missing) {
  const Index begin = entry_count();
  const auto add = [&](const Id* tuple, int fact) {
    poll_now_and_then();
    const int target = joiner.target(tuple);
    if (target < 0) return;
    entries_.push_back({target, fact});
    is_growing_ = true;
    if (!has_distinct_targets_) return;
    if (target >= length(is_target_)) is_target_.resize(2 * Index{target} + 1);
    has_distinct_targets_ = !is_target_[target];
    is_target_[target] = true;
  };
  if (!joiner.enter(column)) {
    // The row is empty.
  } else if (!lookup_) {
    add(nullptr, 0);
  } else if (const int key = lookup_->keys.find(joiner.key()); key >= 0) {
    for (const int fact : lookup_->facts_of(key)) add(lookup_->facts->tuple(fact), fact);
  } else if (missing != nullptr) {
    missing->insert(joiner.key());
    return;
  }
  rows_[column] = {begin, entry_count() - begin};
  ++built_;
}

void Transition::compress(Compressed& form, bool by_target) {
  Compressed made;
  made.starts.assign((by_target ? target_count() : source_count()) + 2, 0);
  const auto for_entries = [&](const auto& use) {
    for (int source = 0; source < length(rows_); ++source) {
      for (const Entry& entry : row(source)) {
        use(by_target ? entry.target : source, by_target ? source : entry.target, entry.fact);
      }
    }
  };
  for_entries([&](int line, int /*other*/, int /*fact*/) { ++made.starts[line + 2]; });
  std::partial_sum(made.starts.begin(), made.starts.end(), made.starts.begin());
  made.others.resize(entries_.size());
  made.facts.resize(entries_.size());
  made.weights.resize(entries_.size());
  for_entries([&](int line, int other, int fact) {
    const Index place = made.starts[line + 1]++;
    made.others[place] = other;
    made.facts[place] = fact;
  });
  made.starts.pop_back();
  if (by_target) {
    target_bounds_.assign(rows_.size() + 1, 0);
    for_entries([&](int target, int source, int /*fact*/) {
      target_bounds_[source + 1] = std::max(target_bounds_[source + 1], target + 1);
    });
    std::partial_sum(target_bounds_.begin(), target_bounds_.end(), target_bounds_.begin(),
                     [](int a, int b) { return std::max(a, b); });
  }
  form = std::move(made);
}

Transition::Compressed& Transition::whole(bool by_target) {
  Compressed& form = by_target ? by_target_ : by_source_;
  if (form.starts.empty() || length(form.others) != entry_count()) compress(form, by_target);
  if (const Index ends = (by_target ? target_count() : source_count()) + 1;
      ends > length(form.starts)) {
    form.starts.resize(ends, Index{form.starts.back()});
    form.held = nullptr;
  }
  return form;
}

Transition::Compressed& Transition::current(bool by_target, Facts* weights, double unit) {
  Compressed& form = whole(by_target);
  const Index version = weights != nullptr ? weights->version : -2;
  if (form.version == version && form.unit == unit) return form;
  const double* const by_fact = weights != nullptr ? weights->host_weights() : nullptr;
  std::transform(form.facts.begin(), form.facts.end(), form.weights.begin(),
                 [=](int fact) { return by_fact != nullptr ? by_fact[fact] : unit; });
  const auto end = form.weights.begin() + form.starts.back();
  form.is_uniform = std::adjacent_find(form.weights.begin(), end, std::not_equal_to<>()) == end &&
                    std::isfinite(form.weights[0]);
  form.held_version = -1;
  form.version = version;
  form.unit = unit;
  return form;
}

Transition::Compressed& Transition::on(const Accelerator& gpu, bool by_target, Facts* weights,
                                       double unit) {
  if (weights != nullptr) weights->holder = &gpu;
  const DeviceWeights* const source = weights != nullptr ? weights->held.get() : nullptr;
  Compressed& form = source != nullptr ? whole(by_target) : current(by_target, weights, unit);
  const Index version = source != nullptr ? weights->version : form.version;
  if (!form.held) {
    form.held = gpu.hold(form.rows());
    form.held_version = source != nullptr ? -1 : version;
  }
  if (form.held_version == version) return form;
  source != nullptr ? form.held->gather_weights(*source, form.facts.data())
                    : form.held->set_weights(form.weights.data());
  form.held_version = version;
  return form;
}

}  // namespace tprism::weighted
