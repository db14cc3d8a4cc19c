#include <algorithm>
#include <cstring>
#include <utility>

#include "messages/tape.hpp"
#include "support/prefetch.hpp"

/// A small sparse product waits for memory and mispredicts the end of each row. In training it is
/// therefore written out as a list of terms, and both directions are a few flat loops over that.
namespace tprism::weighted {

struct Tape::Terms {
  /// A term's target is first a column, and then an entry of the result.
  CountedVector<Transition::Entry> entries;
  /// Its entry of the input.
  CountedVector<int> sources;
  Index count = 0;
};

/// `ends` gets the end of each input entry's terms.
Tape::Terms Tape::list_terms(const Message& in, const Transition& transition, Index count,
                             std::vector<int>& ends) {
  constexpr Index kAtOnce = 4;
  for (const int column : in.columns) {
    const Span<const Transition::Entry> row = transition.row(column);
    prefetch(row.begin());
    prefetch(row.end());
  }
  Terms terms{CountedVector<Transition::Entry>(count + kAtOnce),
              CountedVector<int>(count + kAtOnce), count};
  ends.resize(in.columns.size());
  const Transition::Entry* const last = transition.entries().end();
  Transition::Entry* const entries = terms.entries.data();
  int* const sources = terms.sources.data();
  for (int source = 0, next = 0; source < length(ends); ++source) {
    const Span<const Transition::Entry> row = transition.row(in.columns[source]);
    // Copying a little too much saves a branch for each entry.
    const bool has_slack = last - row.end() >= kAtOnce;
    for (Index k = 0; k < row.size(); k += kAtOnce) {
      Transition::Entry* const place = entries + next + k;
      if (has_slack) {
        std::memcpy(place, &row[k], kAtOnce * sizeof(*place));
      } else {
        std::copy_n(&row[k], std::min(kAtOnce, row.size() - k), place);
      }
      std::fill_n(sources + next + k, kAtOnce, source);
    }
    ends[source] = next += static_cast<int>(row.size());
  }
  return terms;
}

/// Adds up the terms of each lane that have the same column. `out` comes with one entry for each.
void Tape::merge_terms(Terms& terms, Index width, Message& out) {
  if (length(places_) < width) places_.resize(width, -1);
  int* const places = places_.data();
  int* const columns = out.columns.data();
  double* const values = out.values.data();
  for (const int column : out.columns) prefetch(places + column);
  int size = 0;
  for (Index lane = 0, k = 0; lane < out.lanes; ++lane) {
    const int first = size;
    for (const Index end = out.starts[lane + 1]; k < end; ++k) {
      const int column = columns[k];
      const double value = std::exchange(values[k], 0);
      const bool is_new = places[column] < first;
      const int place = is_new ? size : places[column];
      size += static_cast<int>(is_new);
      places[column] = terms.entries[k].target = place;
      columns[place] = column;
      values[place] += value;
    }
    out.starts[lane + 1] = size;
  }
  for (int k = 0; k < size; ++k) places[columns[k]] = -1;
  out.columns.resize(size);
  out.values.resize(size);
}

MessagePtr Tape::listed_product(const MessagePtr& in, const TransitionPtr& transition,
                                Index count) {
  std::vector<int> ends;
  auto terms = std::make_shared<Terms>(list_terms(*in, *transition, count, ends));
  auto out = std::make_shared<Message>();
  out->lanes = in->lanes;
  out->starts.reserve(in->starts.size());
  for (const Index start : in->starts) out->starts.push_back(start > 0 ? ends[start - 1] : 0);
  out->columns.resize(count);
  out->values.resize(count);
  const double* const weights = weights_to_read(*transition);
  for (int k = 0; k < count; ++k) {
    Transition::Entry& entry = terms->entries[k];
    out->columns[k] = std::exchange(entry.target, k);
    out->values[k] = in->values[terms->sources[k]] * (weights != nullptr ? weights[entry.fact] : 1);
  }
  if (std::count(out->values.begin(), out->values.end(), 0.0) > 0) return nullptr;
  if (!transition->has_distinct_targets()) merge_terms(*terms, transition->target_count(), *out);
  record(*out, varies(*in, *transition),
         [this, in, transition, terms, out] { reverse_terms(*in, *transition, *terms, *out); });
  return out;
}

void Tape::reverse_terms(Message& in, const Transition& transition, const Terms& terms,
                         const Message& out) {
  if (out.gradient.empty()) return;
  const Transition::Entry* const entries = terms.entries.data();
  const int* const sources = terms.sources.data();
  const double* const gradients = out.gradient.data();
  if (in.varies) {
    double* const in_gradients = own_gradient(in);
    const double* const weights = weights_to_read(transition);
    for (Index k = 0; k < terms.count; ++k) {
      in_gradients[sources[k]] +=
          gradients[entries[k].target] * (weights != nullptr ? weights[entries[k].fact] : 1);
    }
  }
  Facts* const facts = transition.facts();
  if (facts == nullptr || !facts->varies) return;
  double* const weight_gradients = facts->own_gradient();
  for (Index k = 0; k < terms.count; ++k) prefetch(weight_gradients + entries[k].fact);
  for (Index k = 0; k < terms.count; ++k) {
    weight_gradients[entries[k].fact] += gradients[entries[k].target] * in.values[sources[k]];
  }
  if (!facts->lists_touched(terms.count)) return;
  for (Index k = 0; k < terms.count; ++k) facts->touched.push_back(entries[k].fact);
}

}  // namespace tprism::weighted
