#include "examples/viewer/graphviz.h"

#include <graphviz/gvc.h>
#include <graphviz/gvplugin_textlayout.h>

#include <cstdlib>
#include <iostream>
#include <iterator>
#include <set>
#include <stdexcept>
#include <string>

#include "examples/viewer/drawing.h"
#include "examples/viewer/toolkit/picture.h"

namespace viewer {
namespace {

std::string complaints;

// Graphviz's y rises.
Spot spot_of(pointf place) { return {place.x, -place.y}; }

// Its calls want strings that they may write to.
void set_attribute(void* object, std::string name, std::string value) {
  char none[] = "";
  agsafeset(object, name.data(), value.data(), none);
}

// Graphviz would measure text in the graph's fonts. This plugin gives its size in the one that the
// toolkit draws with, whose characters are usually 6 pixels by 13.
GVC_t* context_for_fixed_font() {
  static gvtextlayout_engine_t measure{[](textspan_t* span, char**) -> boolean {
    span->size = {6.5 * static_cast<double>(toolkit::latin1_of(span->str).size()), 14};
    return 1;
  }};
  constexpr int kBetterThanPango = 100;
  static char kind[] = "textlayout";
  static char name[] = "gvplugin_viewer_LTX_library";
  static gvplugin_installed_t plugins[] = {{0, kind, kBetterThanPango, &measure, nullptr}, {}};
  static gvplugin_api_t apis[] = {{API_textlayout, plugins}, {}};
  static gvplugin_library_t library{name, apis};
  static const lt_symlist_t built_in[] = {{name, &library}, {}};
  return gvContextPlugins(built_in, 1);
}

// Tables and records have no plain lines.
std::vector<std::string> lines_of(const textlabel_t& label, const char* otherwise) {
  if (label.html != 0 || label.u.txt.nspans == 0) return {*label.text != '\0' ? otherwise : ""};
  std::vector<std::string> lines;
  for (int i = 0; i < label.u.txt.nspans; ++i) lines.emplace_back(label.u.txt.span[i].str);
  return lines;
}

Node node_of(Agnode_t* node) {
  const std::set<std::string> round = {"ellipse", "oval", "circle", "doublecircle", "point"};
  return {{spot_of(ND_coord(node)), lines_of(*ND_label(node), agnameof(node))},
          Spot(ND_width(node), ND_height(node)) * (POINTS_PER_INCH / 2.0),
          round.contains(ND_shape(node)->name)};
}

// Each piece of a spline is cubic.
std::vector<Spot> path_of(const bezier& spline) {
  constexpr int kSteps = 8;
  std::vector<Spot> path{spot_of(spline.sflag != 0 ? spline.sp : spline.list[0])};
  for (int i = 0; i + 3 < spline.size; i += 3) {
    const auto control = [&](int k) { return spot_of(spline.list[i + k]); };
    for (int step = 1; step <= kSteps; ++step) {
      const double t = step / double{kSteps};
      const double u = 1 - t;
      path.push_back(u * u * u * control(0) + 3 * u * t * (u * control(1) + t * control(2)) +
                     t * t * t * control(3));
    }
  }
  if (spline.eflag != 0) path.push_back(spot_of(spline.ep));
  return path;
}

// A node's number does not change when others are deleted.
int number_of(Agnode_t* node) { return static_cast<int>(AGSEQ(node)); }

Edge edge_of(Agedge_t* link) {
  Edge edge{number_of(agtail(link)), number_of(aghead(link)), {}, false, {}};
  if (ED_spl(link) != nullptr && ED_spl(link)->size > 0) {
    edge.path = path_of(ED_spl(link)->list[0]);
    edge.has_arrow = ED_spl(link)->list[0].eflag != 0;
  }
  if (const textlabel_t* label = ED_label(link)) {
    edge.label = {spot_of(label->pos), lines_of(*label, "")};
  }
  return edge;
}

std::vector<Agnode_t*> nodes_of(Agraph_t* graph) {
  std::vector<Agnode_t*> nodes;
  for (Agnode_t* node = agfstnode(graph); node != nullptr; node = agnxtnode(graph, node)) {
    nodes.push_back(node);
  }
  return nodes;
}

Drawing drawing_of(const std::string& text, const std::string& engine,
                   const std::set<std::string>& hidden) {
  GVC_t* const context = context_for_fixed_font();  // It sets defaults that reading needs.
  Agraph_t* const graph = agmemread(text.c_str());
  if (graph == nullptr || agerrors() >= AGERR) throw std::runtime_error("it holds no graph");
  Drawing drawing;
  if (engine == kOnlyRead) return drawing;

  for (Agnode_t* node : nodes_of(graph)) {
    if (!hidden.contains(std::to_string(number_of(node)))) continue;
    agdelnode(graph, node);
    ++drawing.left_out;
  }
  set_attribute(graph, "layout", engine);
  char overlap[] = "overlap";
  if (agget(graph, overlap) == nullptr) set_attribute(graph, overlap, "false");
  if (gvLayout(context, graph, engine.c_str()) != 0) throw std::runtime_error("the layout failed");

  for (Agnode_t* node : nodes_of(graph)) {
    drawing.nodes[number_of(node)] = node_of(node);
    for (Agedge_t* link = agfstout(graph, node); link != nullptr; link = agnxtout(graph, link)) {
      drawing.edges.push_back(edge_of(link));
    }
  }
  return drawing;
}

}  // namespace

void lay_out_and_exit(const char* engine, std::span<char* const> hidden) {
  agseterrf([](char* complaint) {
    complaints += complaint;
    return 0;
  });
  try {
    const std::string text(std::istreambuf_iterator<char>(std::cin), {});
    std::cout << drawing_of(text, engine, {hidden.begin(), hidden.end()});
  } catch (const std::exception& error) {
    const std::string mark = "Error: ";
    const std::size_t first = complaints.find(mark);
    std::cout << kFailureMark
              << (first != std::string::npos ? complaints.substr(first + mark.size())
                                             : error.what());
  }
  std::cout.flush();
  std::_Exit(0);  // Nothing of Graphviz's needs freeing.
}

}  // namespace viewer
