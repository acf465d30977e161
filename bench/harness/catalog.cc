// Writes the suite's definitions as JSON.

#include <charconv>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "bench/harness/suite.h"

namespace bench {
namespace {

#ifdef __clang__
constexpr std::string_view kCompiler = "clang " __clang_version__;
#else
constexpr std::string_view kCompiler = "g++ " __VERSION__;
#endif

std::string text(std::string_view raw) {
  constexpr std::string_view kHexDigits = "0123456789abcdef";
  std::string out = "\"";
  for (const char c : raw) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte < 0x20 || c == '"' || c == '\\') {
      out += {'\\', 'u', '0', '0', kHexDigits[byte / 16], kHexDigits[byte % 16]};
    } else {
      out += c;
    }
  }
  return out + '"';
}

std::string joined(const std::vector<std::string>& parts) {
  std::string out;
  for (const std::string& part : parts) out += (out.empty() ? "" : ",") + part;
  return out;
}

std::string array(const std::vector<std::string>& items) { return '[' + joined(items) + ']'; }
std::string object(const std::vector<std::string>& fields) { return '{' + joined(fields) + '}'; }
std::string field(std::string_view name, const std::string& json) {
  return text(name) + ':' + json;
}
std::string number(double value) {
  char digits[32];  // to_string() would use the locale's decimal point.
  return {digits, std::to_chars(digits, std::end(digits), value).ptr};
}
std::string flag(bool value) { return value ? "true" : "false"; }

std::string describe_problem(const Workload& workload, int64_t size) {
  return object({field("size", std::to_string(size)),
                 field("operations", std::to_string(workload.operations(size))),
                 field("answer", std::to_string(workload.answer(size)))});
}

std::string describe_target(const Target& target) {
  std::vector<std::string> against;
  against.reserve(target.against.size());
  for (const std::string& name : target.against) against.push_back(text(name));
  const auto bound = [](std::optional<double> value) { return value ? number(*value) : "null"; };
  return object({field("kind", text(target.kind)), field("against", array(against)),
                 field("bound", bound(target.bound)),
                 field("bound_on_two", bound(target.bound_on_two))});
}

std::string describe_workload(const Workload& workload, const std::vector<Entry>& entries) {
  std::vector<std::string> runtimes;
  for (const Entry& entry : entries) {
    if (entry.workload == workload.name) runtimes.push_back(text(entry.runtime));
  }
  std::vector<std::string> targets;
  targets.reserve(workload.targets.size());
  for (const Target& target : workload.targets) targets.push_back(describe_target(target));
  return object({
      field("name", text(workload.name)),
      field("title", text(workload.title)),
      field("group", text(workload.group)),
      field("operation", text(workload.operation)),
      field("full", describe_problem(workload, workload.size)),
      field("small", describe_problem(workload, workload.small_size)),
      field("small_warm_up", flag(workload.small_warm_up)),
      field("timed", flag(workload.timed)),
      field("once", flag(workload.once)),
      field("workers", std::to_string(workload.workers)),
      field("memory_gib", std::to_string(workload.memory_gib)),
      field("targets", array(targets)),
      field("runtimes", array(runtimes)),
  });
}

}  // namespace

std::string Suite::catalog() const {
  std::vector<std::string> runtimes;
  runtimes.reserve(runtimes_.size());
  for (const Runtime& each : runtimes_) runtimes.push_back(field(each.name, text(each.version)));
  std::vector<std::string> workloads;
  workloads.reserve(workloads_.size());
  for (const Workload& each : workloads_) workloads.push_back(describe_workload(each, entries_));
  return object({field("compiler", text(kCompiler)), field("runtimes", object(runtimes)),
                 field("workloads", array(workloads))});
}

}  // namespace bench
