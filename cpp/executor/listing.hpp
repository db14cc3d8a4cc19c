#pragma once

#include <string>
#include <unordered_map>

#include "backend/backend.hpp"

namespace tprism {

using TableNames = std::unordered_map<const Table*, std::string>;

/// A program as text: one line for each instruction, with the kernel that will run it.
std::string list_program(const Program& program, const Backend& backend, const TableNames& names);

}  // namespace tprism
