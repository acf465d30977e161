// The benchmark suite's vocabulary. One file can define a workload and enter runtimes for it:
//
//   const bench::Registration kRegistration([](bench::Suite& suite) {
//     suite.define({.name = "count", .size = 1000, .answer = [](int64_t n) { return n; }});
//     suite.enter("count", bench::kSerial, count);
//   });
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "bench/harness/trial.h"
#include "bench/harness/workload.h"

namespace bench {

inline constexpr const char* kTryst = "tryst";
inline constexpr const char* kOneTbb = "onetbb";
inline constexpr const char* kOpenMp = "openmp";
inline constexpr const char* kBoostFiber = "boost_fiber";
inline constexpr const char* kBoostSort = "boost_sort";
inline constexpr const char* kGo = "go";
inline constexpr const char* kThreads = "threads";
inline constexpr const char* kSerial = "serial";

// A started runtime. Its constructor takes the worker count and returns with the threads running.
class Host {
 public:
  Host() = default;
  Host(const Host&) = delete;
  Host& operator=(const Host&) = delete;
  virtual ~Host() = default;

  // Calls `trial.run()` from inside the runtime, so that getting in and out is not timed.
  virtual void run(Trial& trial) = 0;
};

struct Runtime {
  std::string name;
  std::string version;
  std::unique_ptr<Host> (*start)(int workers);
};

// One runtime's code for one workload.
struct Entry {
  std::string workload;
  std::string runtime;
  Body body;
};

class Suite {
 public:
  // Everything that the program's `Registration`s add. Throws if the parts do not fit together.
  static Suite registered();

  void define(Workload workload);
  void enter(const char* workload, const char* runtime, Body body);

  template <class HostType>
  void add_runtime(const char* name, const std::string& version) {
    runtimes_.push_back({name, version, [](int workers) -> std::unique_ptr<Host> {
                           return std::make_unique<HostType>(workers);
                         }});
  }

  // Each throws `std::invalid_argument` for a name that it does not know.
  [[nodiscard]] const Workload& workload(const std::string& name) const;
  [[nodiscard]] const Runtime& runtime(const std::string& name) const;
  [[nodiscard]] const Entry& entry(const std::string& workload, const std::string& runtime) const;

  // The runtimes and workloads as JSON, for the driver.
  [[nodiscard]] std::string catalog() const;

 private:
  std::vector<Workload> workloads_;
  std::vector<Runtime> runtimes_;
  std::vector<Entry> entries_;
};

// Declare one at namespace scope. Its function runs after `main` has begun.
class Registration {
 public:
  explicit Registration(void (*add)(Suite&)) noexcept;
};

}  // namespace bench
