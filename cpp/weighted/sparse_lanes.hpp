#pragma once

#include "support/settings.hpp"
#include "weighted/tape.hpp"

/// The two loops that all of the tape's sparse operations share.
namespace tprism::weighted {

/// Calls `fill(ring, lane, add)`, and sums what it gives to `add(column, value)`.
template <class Fill>
MessagePtr Tape::collect(Index lanes, Index width, const Fill& fill) {
  if (length(places_) < width) places_.resize(width, -1);
  auto out = std::make_shared<Message>();
  out->lanes = lanes;
  out->starts.reserve(lanes + 1);
  out->starts.push_back(0);
  CountedVector<int>& columns = out->columns;
  CountedVector<double>& values = out->values;
  Index* const places = places_.data();
  in_semiring(mode_.semiring, [&](auto ring) {
    for (Index lane = 0; lane < lanes; ++lane) {
      poll_now_and_then();
      fill(ring, lane, [&](int column, double value) {
        if (places[column] >= 0) {
          values[places[column]] = ring.plus(values[places[column]], value);
        } else if (value != ring.kZero) {
          places[column] = length(values);
          columns.push_back(column);
          values.push_back(value);
        }
      });
      for (Index k = out->starts.back(); k < length(columns); ++k) places[columns[k]] = -1;
      out->starts.push_back(length(columns));
    }
  });
  return values.empty() ? nullptr : out;
}

/// Calls `use(lane, slope)`, where `slope(column)` is the sparse message's gradient in that lane.
template <class Use>
void Tape::with_places(const Message& message, Index width, const Use& use) {
  if (length(places_) < width) places_.resize(width, -1);
  Index* const places = places_.data();
  for (Index lane = 0; lane < message.lanes; ++lane) {
    poll_now_and_then();
    const Index first = message.starts[lane];
    const Index end = message.starts[lane + 1];
    if (first == end) continue;
    for (Index k = first; k < end; ++k) places[message.columns[k]] = k;
    use(lane,
        [&](int column) { return places[column] < 0 ? 0 : message.gradient[places[column]]; });
    for (Index k = first; k < end; ++k) places[message.columns[k]] = -1;
  }
}

/// Calls `use(lane, place)` for each entry of a sparse message.
template <class Use>
void for_entries(const Message& message, const Use& use) {
  for (Index lane = 0; lane < message.lanes; ++lane) {
    for (Index k = message.starts[lane]; k < message.starts[lane + 1]; ++k) use(lane, k);
  }
}

inline Index width_of(const Message& message) {
  if (message.is_dense()) return message.width;
  return 1 + *std::max_element(message.columns.begin(), message.columns.end());
}

}  // namespace tprism::weighted
