#pragma once

#include "planner/program.hpp"

/// In a small model, passing each array between cores costs as much as computing it. A batch is
/// then cut into shards, each of which one thread takes from its draws to its gradients.
namespace tprism {

/// How many shards suit batches whose programs are like this one; 1 if none do.
int shards_for(const Program& program);

/// Whether it ends so soon that it may run on a thread that cannot be interrupted.
bool is_brief(const Program& program);

}  // namespace tprism
