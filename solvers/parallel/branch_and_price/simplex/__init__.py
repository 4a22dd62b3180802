"""A revised primal simplex, for a small linear program that is solved again after each change.

It keeps an explicit dense inverse of the basis, and uses Devex pricing and the two-pass ratio test
of Harris (1973). No bound rests on it: it only proposes dual prices.

The rows of the machine groups are generalised upper bounds (Dantzig and Van Slyke, 1967), and stay
out of the inverse. One basic column of each group is its *key*, which takes up whatever the group's
other columns leave. Each other column then counts only by its difference from its key. Where the
columns are many, it also sifts: it pivots among the most promising ones, and then chooses anew. So
the work of a pivot does not grow with the number of groups.

It is here because a warm-started HiGHS is slower on these programs. On the same sequence of
masters, from 40 jobs on 10 machines, HiGHS took 4.7 times the CPU time. This folder costs about a
second of the first compilation. ``python -m benchmarks.simplex --quick`` measures that again, and
its docstring gives the method. Without ``--quick`` it adds five larger teams.

`solver` holds the program and drives the method, and `pivoting` is its compiled part.
"""
