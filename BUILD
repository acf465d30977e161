exports_files([".clang-tidy"])

# Includes point one way: runtime <- sched <- gc <- sync. Each layer is visible only to those above.
cc_library(
    name = "tryst",
    hdrs = glob(["*.h"]),
    include_prefix = "tryst",
    visibility = ["//visibility:public"],
    deps = [
        "//gc",
        "//runtime",
        "//sched",
        "//sync",
    ],
)
