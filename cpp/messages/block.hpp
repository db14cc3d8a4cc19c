#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "backend/accelerator.hpp"

namespace tprism::weighted {

/// Fresh pages cost more than a product on them, so dense messages use the same ones again.
class BufferPool {
 public:
  Buffer take(Index count);
  void give_back(Buffer buffer) noexcept;

 private:
  std::vector<Buffer> free_;
};

/// Doubles on the host, on a GPU, or on both. They are copied over only when they are asked for
/// where they are not. `gpu` is null for the host.
class Block {
 public:
  /// Uninitialised. The pool must outlive it.
  Block(BufferPool& pool, Index count) : pool_(pool), count_(count) {}
  Block(const Block&) = delete;
  Block& operator=(const Block&) = delete;
  ~Block();

  /// The GPU, if that is where they were last written.
  const Accelerator* place() const { return written_on_; }

  const double* read(const Accelerator* gpu = nullptr);
  double* update(const Accelerator* gpu = nullptr);
  double* overwrite(const Accelerator* gpu = nullptr);
  /// Becomes the first `count` of `source`, then `rest`, wherever the source is.
  void assign(Block& source, Index count, double rest);

 private:
  double* storage(const Accelerator* gpu);

  BufferPool& pool_;
  Index count_;
  std::optional<Buffer> host_, device_;
  const Accelerator* written_on_ = nullptr;
  bool is_on_both_ = false;
};

using BlockPtr = std::shared_ptr<Block>;

}  // namespace tprism::weighted
