"""How kernels become machine code, and where that is kept.

A kernel is a plain, annotated Python function. Numba lowers each one by itself, in child
processes that share the cores (`lowering`). They are then linked and optimised once (`linking`),
and the machine code is kept on disk (`cache`). So a process that only runs kernels never imports
Numba, and Ctrl-C never has to wait for a compiler.
"""
