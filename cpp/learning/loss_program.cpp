#include "learning/loss_program.hpp"

#include <utility>

#include "learning/n3_penalty.hpp"
#include "planner/gradient.hpp"

namespace tprism {
namespace {

ValueId with_bias(ValueId scores, ValueId bias, Program& program) {
  const Index size = program.values[scores].size;
  const ValueId sum = program.add_value(size);
  program.instructions.emplace_back(add_runs({sum, {}}, {scores, {}}, 1, size));
  program.instructions.emplace_back(Contract{{sum, {}}, {bias, {}}, {}, 1, {{size, 1, 0, 0}}});
  return sum;
}

}  // namespace

LossProgram make_loss_program(const System& system, Scheduler& scheduler, const Examples& examples,
                              const Objective& objective, Draw draw) {
  Batch wanted{{}, draw.sample_count, draw.dropout_seed};
  for (auto& [size, block] : draw.blocks) wanted.requests.push_back(std::move(block.request));

  LossProgram result;
  result.lists = std::move(draw.lists);
  Program& program = result.program;
  const std::vector<ValueId> outputs = scheduler.schedule(wanted, program);
  const ValueId bias = objective.bias ? program.add_value(1, objective.bias.get()) : kNoValue;
  auto output = outputs.begin();
  for (auto& [size, block] : draw.blocks) {
    ValueId scores = bias == kNoValue ? *output : with_bias(*output, bias, program);
    if (block.candidates) scores = block.candidates->weigh(scores, program);
    program.instructions.emplace_back(Loss{std::move(block.loss), scores});
    result.rows.insert(result.rows.end(), block.rows.begin(), block.rows.end());
    ++output;
  }
  if (draw.dropout_seed && objective.n3 != 0) {
    add_n3_penalty(system, scheduler, examples, draw.batch,
                   objective.n3 / static_cast<double>(draw.batch_size), objective.n3_modulus,
                   program);
  }
  result.forward_length = length(program.instructions);
  if (draw.dropout_seed) differentiate(program);
  return result;
}

}  // namespace tprism
