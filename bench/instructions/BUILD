cc_binary(
    name = "operations",
    srcs = ["operations.cc"],
    deps = ["//:tryst"],
)

exports_files(["count.py"])
