#pragma once

namespace tprism {

/// Calls `run(context, k)` for each k below `count`, here and on helper threads, and then throws
/// what any of those calls threw.
///
/// OpenMP's threads spin while they wait, all must take part, and they do not survive a fork. Here
/// a share goes to whichever thread is free, and on a busy machine the caller takes them all.
void run_in_team(int count, void (*run)(const void*, int), const void* context);

/// Whether this thread is running such a share.
bool is_in_team();

}  // namespace tprism
