exports_files([
    "gdb/tryst.py",
    "local_mpirun",
])
