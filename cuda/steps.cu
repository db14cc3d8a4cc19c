#include <deque>

#include "gradients.hpp"

namespace tprism::cuda {
namespace {

/// Its array has the gradient's scale, which stays 0 once a step is bad; the count of good steps;
/// and then the losses.
struct Log {
  static constexpr Index kHeader = 2;

  std::unique_ptr<Scratch<double>> held = std::make_unique<Scratch<double>>(1 << 10);
  Index size = kHeader;

  double* data() const { return held->data(); }

  void append(const double* numbers, Index count) {
    if (size + count > held->size()) {
      auto larger = std::make_unique<Scratch<double>>(2 * (size + count));
      Session::get().copy(data(), larger->data(), size * Index{sizeof(double)});
      held = std::move(larger);
    }
    Session::get().copy(numbers, data() + size, count * Index{sizeof(double)});
    size += count;
  }
};

thread_local Log* open_log = nullptr;

void start(double* header) {
  for_each(
      Log::kHeader, TPRISM_KERNEL(Index k) { header[k] = k == 0 ? 1 : 0; });
}

/// `sums` has that of the losses, and then that of the squares of each gradient.
void judge(const double* losses, Index loss_count, double* sums, Index sum_count,
           DeviceSteps::Bounds bounds, double* header) {
  const auto loss = TPRISM_KERNEL(Index /*row*/, Index k)->double { return 0 * losses[k]; };
  reduce_rows(1, loss_count, 0.0, loss, Plus{}, sums);
  for_each(
      1, TPRISM_KERNEL(Index /*thread*/) {
        double total = 0;
        for (Index k = 0; k < sum_count; ++k) total += sums[k];
        const double norm = std::sqrt(total);
        const double scale = bounds.clip > 0 && norm > bounds.clip ? bounds.clip / norm : 1;
        const bool is_good = header[0] != 0 && scale > 0 && norm * scale < bounds.largest_norm;
        header[0] = is_good ? scale : 0;
        header[1] += is_good ? 1 : 0;
      });
}

template <class T>
class QueuedSteps final : public DeviceSteps {
 public:
  QueuedSteps() {
    start(log_.data());
    open_log = &log_;
  }
  QueuedSteps(const QueuedSteps&) = delete;
  QueuedSteps& operator=(const QueuedSteps&) = delete;
  ~QueuedSteps() override { open_log = nullptr; }

  void step(const std::vector<GradientCall>& gradients, const UpdateRule& rule,
            const std::vector<std::vector<void*>>& moments, Bounds bounds) override {
    std::deque<HeldGradient<T>> held;
    const Scratch<double> sums(length(gradients) + 1);
    for (const GradientCall& gradient : gradients) {
      held.emplace_back(gradient, moves_every_entry(rule.kind));
      held.back().sum_squares(sums.data() + held.size());
    }
    judge(log_.data() + judged_, log_.size - judged_, sums.data(), sums.size(), bounds,
          log_.data());
    judged_ = log_.size;
    for (Index k = 0; k < length(held); ++k) held[k].update(rule, moments[k], log_.data());
  }

  Outcome wait() override {
    std::vector<double> all(log_.size);
    Session::get().download(log_.data(), all.data(), log_.size * Index{sizeof(double)});
    judged_ = log_.size = Log::kHeader;
    start(log_.data());
    return {{all.begin() + Log::kHeader, all.end()}, static_cast<Index>(all[1])};
  }

 private:
  Log log_;
  Index judged_ = Log::kHeader;
};

}  // namespace

bool keep_losses(const double* losses, Index count) {
  if (open_log != nullptr) open_log->append(losses, count);
  return open_log != nullptr;
}

template <class T>
std::unique_ptr<DeviceSteps> queue_steps() {
  return std::make_unique<QueuedSteps<T>>();
}

template std::unique_ptr<DeviceSteps> queue_steps<float>();
template std::unique_ptr<DeviceSteps> queue_steps<double>();

}  // namespace tprism::cuda
