#include "tryst/sched/diagnosis/trace.h"

#include <absl/strings/str_format.h>
#include <absl/strings/str_replace.h>
#include <pthread.h>
#include <unistd.h>

#include <cstdlib>
#include <mutex>
#include <new>
#include <string>
#include <thread>
#include <utility>

#include "tryst/runtime/per_process.h"
#include "tryst/runtime/quoting.h"
#include "tryst/runtime/trace_file.h"
#include "tryst/sched/diagnosis/profiler.h"
#include "tryst/sched/diagnosis/registry.h"
#include "tryst/sched/dump.h"
#include "tryst/sched/this_fiber.h"

namespace tryst::internal::trace {

std::atomic<unsigned> listeners{0};

namespace {

constexpr std::size_t kBufferSize = std::size_t{64} << 10;

class Track;

// Never destroyed, as threads may outlive main().
struct Recording {
  explicit Recording(const std::string& path) : file(path) {
    std::thread([this] {
      const ServiceThread service;
      file.keep_flushing();
    }).detach();
  }

  TraceFile file;
  const Nanos start = monotonic_now();
  const int process = getpid();
  std::mutex mutex;
  List<Track> tracks;
};

std::atomic<Recording*> recording{nullptr};

class Track : public ListNode {
 public:
  Track() {
    const int worker = this_fiber::worker();
    add({recording_.start, thread}, "M", "thread_name", [&] {
      return absl::StrFormat(R"(,"args":{"name":"%s %d"})", worker < 0 ? "thread" : "worker",
                             worker < 0 ? thread : worker);
    });
    const std::lock_guard locked(recording_.mutex);
    recording_.tracks.push_back(*this);
  }

  ~Track() {
    if (recording_.process != getpid()) return;  // As in flush_all().
    const std::lock_guard locked(recording_.mutex);
    unlink();
    flush();
  }

  // `fields` gives any more, each after a comma.
  template <class Fields>
  void add(Moment when, const char* phase, std::string_view name, Fields fields) noexcept try {
    const Nanos time = when.time - recording_.start;
    const std::string event = absl::StrFormat(
        ",\n{\"ph\":\"%s\",\"name\":%s,\"pid\":%d,\"tid\":%d,\"ts\":%d.%03d%s}", phase,
        json_string(name), recording_.process, when.thread, time / 1000, time % 1000, fields());
    std::unique_lock locked(mutex_);
    events_ += event;
    if (events_.size() < kBufferSize) return;
    locked.unlock();
    flush();
  } catch (const std::bad_alloc&) {
    // The program matters more than one event.
  }

  void flush() noexcept try {
    const std::lock_guard locked(mutex_);
    if (events_.empty()) return;
    if (!recording_.file.append(events_)) listeners &= ~1U;
    events_.clear();
  } catch (const std::bad_alloc&) {
    // They stay for the next try.
  }

  const int thread = gettid();

 private:
  Recording& recording_ = *recording.load();
  std::mutex mutex_;  // For flush_all().
  std::string events_;
};

struct OwnTrack {
  ~OwnTrack() { ended = true; }

  Track track;
  static constinit inline thread_local bool ended = false;
};

// Null without a trace, and once the thread's is gone, though the destructors of statics may still
// send.
[[gnu::noinline]] Track* own_track() {
  if (OwnTrack::ended || (listeners.load() & 1U) == 0) return nullptr;
  thread_local OwnTrack own;
  return &own.track;
}

template <class Fields>
void record(Moment when, const char* phase, std::string_view name, Fields fields) {
  if (Track* track = own_track()) track->add(when, phase, name, fields);
}

// An arrow needs a slice to hold on to, and a plain thread has no other.
void record_arrow(Moment when, const char* name, const char* phase, std::uint64_t message) {
  record(when, "X", name, [] { return R"(,"dur":0.001)"; });
  record(when, phase, "message",
         [&] { return absl::StrFormat(R"(,"cat":"message","id":"0x%x","bp":"e")", message); });
}

}  // namespace

void start_if_asked() {
  const char* path = std::getenv("TRYST_TRACE");
  if (path == nullptr || *path == '\0') return;
  static constinit PerProcess<std::mutex> mutex;
  const std::lock_guard locked(mutex.get());
  if (recording.load() != nullptr) return;
  recording.store(new Recording(absl::StrReplaceAll(path, {{"%p", std::to_string(getpid())}})));
  std::atexit(flush_all);
  pthread_atfork(nullptr, nullptr, [] { listeners &= ~1U; });
  listeners |= 1U;
  switches_have_extras.store(true);
}

void flush_all() noexcept {
  Recording* const current = recording.load();
  // A forked child has a copy of its parent's events, and perhaps of locks that nobody will free.
  if (current == nullptr || current->process != getpid()) return;
  std::unique_lock locked(current->mutex);
  for (Track* track = current->tracks.front(); track != nullptr;
       track = current->tracks.after(*track)) {
    track->flush();
  }
  locked.unlock();
  current->file.flush();
}

Moment now() noexcept {
  if (is_profiled()) return {profiling::path(), -1};
  const Track* track = own_track();
  return {monotonic_now(), track != nullptr ? track->thread : 0};
}

void switched(FiberState& from, FiberState& to) noexcept {
  if (is_profiled()) return profiling::switched(from, to);
  if (from.kind != FiberState::Kind::kThread) {
    if (from.word.undecided()) {
      record(now(), "i", "block",
             [&] { return R"(,"s":"t","args":{"on":)" + json_string(describe_wait(from)) + "}"; });
    }
    record(now(), "E", "", [] { return ""; });
  }
  if (to.kind == FiberState::Kind::kThread) return;
  char unnamed[32];
  absl::SNPrintF(unnamed, sizeof unnamed, "fiber %d", to.id);
  record(now(), "B", *to.name != '\0' ? to.name : unnamed,
         [&] { return absl::StrFormat(R"(,"args":{"fiber":%d})", to.id); });
  woken(to);
}

void stole(int victim) noexcept {
  record(now(), "i", "steal",
         [&] { return absl::StrFormat(R"(,"s":"t","args":{"from":%d})", victim); });
}

void sent(std::uint64_t message, Moment when) noexcept {
  if (!is_profiled()) return record_arrow(when, "send", "s", message);
  if (when.thread < 0) profiling::sent(profiling::key_of_message(message), when.time);
}

void received(std::uint64_t message) noexcept {
  if (is_profiled()) return profiling::received(profiling::key_of_message(message), true);
  record_arrow(now(), "receive", "f", message);
}

void woken(FiberState& receiver) noexcept {
  if (receiver.traced_message != 0) received(std::exchange(receiver.traced_message, 0));
}

}  // namespace tryst::internal::trace
