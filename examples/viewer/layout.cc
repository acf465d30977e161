#include "examples/viewer/layout.h"

#include <fcntl.h>

#include <cerrno>
#include <cstring>
#include <sstream>
#include <stdexcept>

#include "examples/viewer/graphviz.h"
#include "examples/viewer/process.h"
#include "tryst/sync/io/in_stream.h"
#include "tryst/sync/io/out_stream.h"

namespace viewer {

std::string read_graph(const std::string& file) try {
  constexpr std::size_t kLargestFile = std::size_t{16} << 20;
  Descriptor source;
  source.reset(open(file.c_str(), O_RDONLY | O_CLOEXEC));
  if (source.get() < 0) throw std::runtime_error(std::strerror(errno));
  std::string graph = tryst::InStream(source.get()).read(kLargestFile + 1);
  if (graph.size() > kLargestFile) throw std::runtime_error("it is larger than 16 MiB");
  if (graph.find('\0') != std::string::npos) throw std::runtime_error("it is not text");
  lay_out(graph, kOnlyRead, {});
  return graph;
} catch (const std::runtime_error& error) {
  throw std::runtime_error(file + ": " + error.what());
}

Drawing lay_out(const std::string& graph, const std::string& engine, const std::set<int>& hidden) {
  std::vector<std::string> command = {"/proc/self/exe", kLayOutSwitch, engine};
  for (const int node : hidden) command.push_back(std::to_string(node));
  Process graphviz(std::move(command));
  (tryst::OutStream(graphviz.input()) << graph).flush();
  graphviz.end_input();

  std::string answer;
  const tryst::InStream output(graphviz.output());
  while (output.peek()) answer += output.read_some();
  if (answer.starts_with(kFailureMark)) {
    throw std::runtime_error(answer.substr(1, answer.find('\n') - 1));
  }
  Drawing drawing;
  if (!(std::istringstream(answer) >> drawing)) throw std::runtime_error("Graphviz has crashed");
  return drawing;
}

}  // namespace viewer
