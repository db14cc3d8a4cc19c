#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "learning/loss_runner.hpp"
#include "learning/scorer.hpp"

namespace tprism {

/// Computes the leaves of a system that are not stored.
class Feed {
 public:
  virtual ~Feed() = default;
  /// Writes the values of the leaves. With a seed, it is for a step of training.
  virtual void fill(const std::vector<int>& leaves, std::optional<std::uint64_t> seed) = 0;
  /// Takes the gradient of the leaves last filled on to its own parameters.
  virtual void pass_back(const Optimizer& optimizer, Gradients& gradients) = 0;
};

/// For a model that computes the weights of rules. Its node numbers mean nothing to their caller.
template <class Body>
void without_sites(const Body& body) {
  try {
    body();
  } catch (const Error& error) {
    throw Error(error.fault(), error.what());
  }
}

/// A system of equations, ready to be evaluated and trained.
class Model final : public Scorer {
 public:
  Model(Equations& equations, const std::vector<int>& roots, const Backend& backend,
        bool check_extents = true, std::shared_ptr<Feed> feed = nullptr)
      : system_(equations, roots, check_extents), backend_(backend), feed_(std::move(feed)) {
    provide_helpers(1);
  }

  const System& system() const { return system_; }

  int node_count() const override { return system_.equations().node_count(); }
  bool has_value(int node) const override { return system_.has_value(node); }
  const Shape& shape_of(int node) const override { return system_.signature_of(node).shape; }
  void values(const std::vector<int>& nodes, const UseValue& use) override;
  std::vector<Ranking> rank(const RankQueries& queries) override;

  /// As values(), for their logarithms, which never underflow.
  void log_values(const std::vector<int>& nodes, const UseValue& use);

  /// The same in one program, for nodes that read one another.
  void all_log_values(const std::vector<int>& nodes, const UseValue& use);

  /// As values(), in one program. With a seed for dropout, backward() may follow.
  void forward(const std::vector<int>& nodes, std::optional<std::uint64_t> seed,
               const UseValue& use);
  /// `fill(k, derivatives)` gives the gradient of the value of `nodes[k]`, which starts as zeros.
  void backward(const std::function<void(Index, Span<double>)>& fill, Gradients& gradients);

  Program value_program(const std::vector<int>& nodes);
  Program training_program(const Examples& examples, const Objective& objective, Index batch_size);

 private:
  /// The positions in a list of the nodes of one size, and the array that holds their values.
  struct Block {
    std::vector<int> positions;
    ValueId rows = kNoValue;
  };

  /// A batch on its way from random draws to a program.
  struct Step {
    Span<const int> batch;
    std::optional<std::uint64_t> feed_seed;
    LossProgram plan;
    std::vector<int> computed_leaves;
  };

  /// What a thread needs of its own to plan and run a batch.
  struct Helper {
    Scheduler scheduler;
    LossRunner runner;

    Helper(const System& system, const Backend& backend) : scheduler(system), runner(backend) {}
  };

  Scheduler& scheduler() { return helpers_[0].scheduler; }
  Executor& executor() { return helpers_[0].runner.executor(); }
  bool is_on_host() const { return &backend_ == &cpu_backend(backend_.precision()); }
  void provide_helpers(Index count);

  // In training.cpp.
  void run(const Pass& pass, const UseLoss& use) override;
  Sharing sharing(const Pass& /*pass*/) const override {
    return feed_ ? Sharing::Nothing : Sharing::Rows;
  }
  /// This process's part of a batch.
  Draw own_draw(const Pass& pass, Span<const int> batch) const;
  LossProgram plan(const Pass& pass, Draw draw, Index helper = 0);
  Index rows_per_block(const Pass& pass);
  double take_step_in_blocks(const Pass& pass, Span<const int> batch, Index rows);
  double take_sharded_step(const Pass& pass, Span<const int> batch, Index shards);
  std::vector<Step> plan_steps(const Pass& pass, Span<const Span<const int>> batches);
  double take_step(const Pass& pass, const Step& step);
  void end_step(const Pass& pass, Index helpers);

  // In device_steps.cpp.
  bool can_queue_steps(const Pass& pass) const;
  void queue_steps(const Pass& pass, const UseLoss& use);

  Index easy_batch_size(const Examples& examples) const override;
  Index size_of(int node) const { return element_count(shape_of(node)); }
  /// Calls `use(positions in nodes, their values)` on batches of one size.
  void for_batches(const std::vector<int>& nodes,
                   const std::function<void(Span<const int>, const void*)>& use);
  Request request_for(const std::vector<int>& nodes, Span<const int> positions,
                      Range keys = {0, 0}) const;
  Program value_program(Request request, ValueId& result);
  void* run_request(Request request, Program& program);
  void wide_values(const std::vector<int>& nodes, bool takes_logs, Index most_rows,
                   const UseValue& use);
  std::vector<Block> schedule(const std::vector<int>& nodes, std::optional<std::uint64_t> seed,
                              Program& program);

  System system_;
  const Backend& backend_;
  /// The first is the calling thread's.
  std::deque<Helper> helpers_;
  std::shared_ptr<Feed> feed_;
  /// By whether a pass trains, and its batch size.
  std::map<std::pair<bool, Index>, Index> block_rows_;
  /// Between forward() and backward().
  Program open_program_;
  std::vector<Block> open_blocks_;
  Index forward_length_ = 0;
};

}  // namespace tprism
