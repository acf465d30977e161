// Loads a plugin, and knows nothing of Tryst.

#include <dlfcn.h>

#include <cstdio>

int main(int, char** argv) {
  void* plugin = dlopen(argv[1], RTLD_NOW);
  if (plugin == nullptr) return std::puts(dlerror()), 1;
  return reinterpret_cast<int (*)()>(dlsym(plugin, "plugin_answer"))() == 42 ? 0 : 1;
}
