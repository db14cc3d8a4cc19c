#include <atomic>
#include <deque>
#include <map>
#include <mutex>

#include "binding/handle.hpp"

/// The logs behind program/changes.pl. They lie outside Prolog's database, so that no transaction
/// can hide or undo them, and all threads share them.
namespace tprism::binding {
namespace {

/// Counts all events, and all that else could change an answer.
std::atomic<Index> change_clock{0};

struct Moments {
  std::mutex mutex;
  /// Changes that no event tells of, so far.
  Index silent = 0;
  Index open_transactions = 0;
  Index ended_transactions = 0;
  /// The clock when no transaction was last open.
  Index settled = 0;
};

Moments moments;
/// Above 0 while this thread's own changes give no events.
thread_local int unheard = 0;

/// The facts of one predicate that have been asserted or retracted lately.
class FactFeed {
 public:
  /// Whether nobody has read it for so long that they will read the predicate instead.
  bool overflows() {
    const std::lock_guard lock(mutex_);
    if (++unread_ <= capacity_) return false;
    lose_all();
    return true;
  }

  void lose() {
    const std::lock_guard lock(mutex_);
    lose_all();
  }

  void note(term_t fact, bool is_retract) {
    const Record record(PL_record(fact), [](void* held) { PL_erase(static_cast<record_t>(held)); });
    const std::lock_guard lock(mutex_);
    events_.push_back({++change_clock, record});
    retracting_[PL_thread_self()] = is_retract ? record : nullptr;
    if (length(events_) <= capacity_) return;
    lost_until_ = events_.front().time;
    events_.pop_front();
  }

  void expect(Index facts) {
    const std::lock_guard lock(mutex_);
    capacity_ = std::max(kFewestEvents, facts / 4);
  }

  /// 0 if some are lost.
  term_t facts_since(Index time) {
    const std::lock_guard lock(mutex_);
    unread_ = 0;
    if (time < lost_until_) return 0;
    const auto first = std::partition_point(events_.begin(), events_.end(),
                                            [time](const Event& one) { return one.time <= time; });
    return make_list(events_.end() - first, [&](Index k) { return term_of(first[k].fact); });
  }

  /// Prolog reports a retract before it happens, so another thread's last may still be under way.
  term_t doubts() {
    const std::lock_guard lock(mutex_);
    unread_ = 0;
    std::vector<Record> found;
    for (const auto& [thread, fact] : retracting_) {
      if (fact && thread != PL_thread_self()) found.push_back(fact);
    }
    return make_list(length(found), [&](Index k) { return term_of(found[k]); });
  }

 private:
  using Record = std::shared_ptr<void>;
  struct Event {
    Index time;
    Record fact;
  };

  static constexpr Index kFewestEvents = 1024;

  static term_t term_of(const Record& record) {
    const term_t term = new_term();
    must(PL_recorded(static_cast<record_t>(record.get()), term));
    return term;
  }

  void lose_all() {
    events_.clear();
    lost_until_ = ++change_clock;
  }

  std::mutex mutex_;
  std::deque<Event> events_;
  std::map<int, Record> retracting_;
  Index lost_until_ = ++change_clock;
  Index unread_ = 0;
  Index capacity_ = kFewestEvents;
};

}  // namespace

template <>
inline constexpr const char* kHandleName<FactFeed> = "tprism_feed";

TPRISM_HOOK(feed_create, 1) {
  return PL_unify(arguments[0], Handle<FactFeed>::make(std::make_shared<FactFeed>()));
}

TPRISM_HOOK(feed_overflows, 1) { return Handle<FactFeed>::get(arguments[0])->overflows(); }

TPRISM_HOOK(feed_note, 3) {
  Handle<FactFeed>::get(arguments[0])->note(arguments[2], name_of(arguments[1]) == "retract");
  return true;
}

TPRISM_HOOK(feed_lose, 1) {
  Handle<FactFeed>::get(arguments[0])->lose();
  return true;
}

TPRISM_HOOK(feed_expect, 2) {
  Handle<FactFeed>::get(arguments[0])->expect(get_integer(arguments[1]));
  return true;
}

TPRISM_HOOK(feed_facts, 3) {
  const term_t facts = Handle<FactFeed>::get(arguments[0])->facts_since(get_integer(arguments[1]));
  return facts != 0 && PL_unify(arguments[2], facts);
}

TPRISM_HOOK(feed_doubts, 2) {
  return PL_unify(arguments[1], Handle<FactFeed>::get(arguments[0])->doubts());
}

TPRISM_HOOK(change_time, 1) { return unheard == 0 && PL_unify_int64(arguments[0], change_clock); }

TPRISM_HOOK(change_moment, 4) {
  const std::lock_guard lock(moments.mutex);
  const Index now = change_clock;
  return PL_unify_int64(arguments[0], now) &&
         PL_unify_int64(arguments[1], moments.open_transactions > 0 ? moments.settled : now) &&
         PL_unify_int64(arguments[2], moments.ended_transactions) &&
         PL_unify_int64(arguments[3], unheard > 0 ? -++change_clock : moments.silent);
}

TPRISM_HOOK(change_signal, 1) {
  const std::string_view signal = name_of(arguments[0]);
  const std::lock_guard lock(moments.mutex);
  if (signal == "begin") {
    if (moments.open_transactions++ == 0) moments.settled = change_clock;
    return true;
  }
  if (signal == "end") {
    --moments.open_transactions;
    ++moments.ended_transactions;
  }
  unheard += static_cast<int>(signal == "mute") - static_cast<int>(signal == "unmute");
  moments.silent += static_cast<Index>(signal == "silent");
  ++change_clock;
  return true;
}

}  // namespace tprism::binding
