#pragma once

#include "messages/tape.hpp"
#include "support/settings.hpp"

/// The two loops that all of the tape's sparse operations share.
namespace tprism::weighted {

/// Calls `fill(ring, lane, add)`, and sums what it gives to `add(column, value)`.
template <class Fill>
MessagePtr Tape::collect(Index lanes, Index width, const Fill& fill) {
  if (length(places_) < width) places_.resize(width, -1);
  // Short lanes wait there for each other, and are copied out together.
  constexpr Index kWaiting = 1 << 12;
  if (length(lane_values_) < width + kWaiting) {
    lane_columns_.resize(places_.size() + kWaiting);
    lane_values_.resize(places_.size() + kWaiting);
  }
  auto out = std::make_shared<Message>();
  out->lanes = lanes;
  out->starts.resize(lanes + 1);
  int* const places = places_.data();
  int* const columns = lane_columns_.data();
  double* const values = lane_values_.data();
  in_semiring<AllSemirings>(mode_.semiring, [&](auto ring) {
    int count = 0;
    for (Index lane = 0; lane < lanes; ++lane) {
      const int first = count;
      fill(ring, lane, [&](int column, double value) {
        if (const int place = places[column]; place >= 0) {
          values[place] = ring.plus(values[place], value);
        } else if (value != ring.kZero) {
          places[column] = count;
          columns[count] = column;
          values[count++] = value;
        }
      });
      for (int k = first; k < count; ++k) places[columns[k]] = -1;
      out->starts[lane + 1] = out->starts[lane] + count - first;
      if (count < kWaiting && lane + 1 < lanes) continue;
      if (count >= kWaiting) poll();
      out->columns.insert(out->columns.end(), columns, columns + count);
      out->values.insert(out->values.end(), values, values + count);
      count = 0;
    }
  });
  return out->values.empty() ? nullptr : out;
}

/// Calls `use(lane, derivative)`, where `derivative(column)` is the sparse message's gradient in
/// that lane.
template <class Use>
void Tape::with_places(const Message& message, Index width, const Use& use) {
  if (length(places_) < width) places_.resize(width, -1);
  int* const places = places_.data();
  for (Index lane = 0; lane < message.lanes; ++lane) {
    const int* const columns = message.columns.data() + message.starts[lane];
    const double* const gradients = message.gradient.data() + message.starts[lane];
    const Index count = message.starts[lane + 1] - message.starts[lane];
    if (count == 0) continue;
    if (count > 1000) poll();
    for (int k = 0; k < count; ++k) places[columns[k]] = k;
    use(lane, [=](int column) { return places[column] < 0 ? 0 : gradients[places[column]]; });
    for (int k = 0; k < count; ++k) places[columns[k]] = -1;
  }
}

/// Calls `use(lane, place)` for each entry of a sparse message.
template <class Use>
void for_entries(const Message& message, const Use& use) {
  for (Index lane = 0; lane < message.lanes; ++lane) {
    for (Index k = message.starts[lane], end = message.starts[lane + 1]; k < end; ++k) use(lane, k);
  }
}

inline Index width_of(const Message& message) {
  if (message.is_dense()) return message.width;
  return 1 + *std::max_element(message.columns.begin(), message.columns.end());
}

}  // namespace tprism::weighted
