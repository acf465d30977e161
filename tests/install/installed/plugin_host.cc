// Loads plugins, and knows nothing of Tryst.

#include <dlfcn.h>

#include <cstdio>

int main(int argc, char** argv) {
  // The second round uses each after all have been loaded.
  for (int round = 0; round < 2; ++round) {
    for (int i = 1; i < argc; ++i) {
      void* plugin = dlopen(argv[i], RTLD_NOW);
      if (plugin == nullptr) return std::puts(dlerror()), 1;
      if (reinterpret_cast<int (*)()>(dlsym(plugin, "plugin_answer"))() != 42) return 1;
    }
  }
}
